import numpy as np
import physics
import pytest
from gnuradio import otfs_radar as otfs
from hypothesis import given
from hypothesis import strategies as st
from physics import TABLE_I_WINDOW as WINDOW
from physics import C, error, noise

KINDS = ["frame", "symbol", "zero"]


def literal_burst(x_dd, prefix, count):
    symbols = [list(row) for row in np.fft.ifft(x_dd, axis=0, norm="ortho")]
    if prefix == "frame":
        return np.concatenate([np.ravel(symbols)[-count:], *symbols])
    return np.ravel([s[-count:] + s if prefix == "symbol" else s + [0] * count for s in symbols])


@given(st.sampled_from(KINDS), st.integers(1, 11))
def test_the_modem_adds_and_removes_them(prefix, count):
    waveform = otfs.Waveform(4e9, 15e3, 12, 5, prefix=prefix, prefix_samples=count)
    x_dd = physics.qam(np.random.default_rng(count), waveform.shape)
    burst = otfs.modulate(waveform, x_dd)
    assert np.allclose(burst, literal_burst(x_dd, prefix, count))
    assert np.allclose(otfs.demodulate(waveform, burst), x_dd)


@pytest.mark.parametrize("prefix", ["symbol", "zero"])
def test_a_delay_within_the_prefix_is_cyclic(rng, prefix):
    waveform = otfs.Waveform(4e9, 15e3, 12, 5, prefix=prefix, prefix_samples=4)
    x_dd = physics.qam(rng, waveform.shape)
    late = np.pad(otfs.modulate(waveform, x_dd), (3, 0))[:-3]
    assert np.allclose(otfs.demodulate(waveform, late), np.roll(x_dd, 3, axis=1))


@pytest.mark.parametrize("way", ["estimate", "estimate_dd"])
@pytest.mark.parametrize("prefix", KINDS)
def test_ml_finds_a_strong_and_a_weak_target_and_no_ghost(rng, prefix, way):
    waveform = otfs.Waveform(4e9, 15e3, 128, 32, prefix=prefix, prefix_samples=24)
    x_dd, targets = physics.qam(rng, waveform.shape), [(517e3, 15.9e3, 50), (501e3, 15.2e3, 25)]
    tx = literal_burst(x_dd, prefix, 24)
    first_s, size = (500e3 / C, tx.size) if way == "estimate_dd" else (0, tx.size + 4000)
    gains = [np.sqrt(10 ** (db / 10) / np.sum(abs(tx) ** 2)) for *_, db in targets]
    rx = noise(rng, size)
    for gain, (*place, _) in zip(gains, targets, strict=True):
        rx += gain * physics.echo(waveform, tx, *place, size, first_s)
    if way == "estimate_dd":
        rx *= np.exp(-2j * np.pi * 15e3 * 4e9 / C * np.arange(size) / 1.92e6)
        tx, rx = x_dd, otfs.demodulate(waveform, rx)
    found = getattr(otfs.Estimator(waveform, WINDOW), way)(tx, rx)
    # The demodulator drops each prefix, and folds zero padding onto as many samples again.
    dropped = {"frame": 24 / 4120, "symbol": 24 / 152, "zero": 48 / 152}[prefix]
    heard_db = 10 * np.log10(1 - dropped) if way == "estimate_dd" else 0
    for detection, gain, (*place, snr_db) in zip(found, gains, targets, strict=True):
        assert np.all(abs(error(detection, *place)) < 4 * physics.bound(waveform, snr_db))
        assert detection.amplitude == pytest.approx(gain, abs=0.05)
        assert detection.snr_db == pytest.approx(snr_db + heard_db, abs=1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"prefix": "symbol"}, "prefix_samples: 0 must be at least 1"),
        ({"prefix_samples": 3}, "needs waveform.prefix"),
        ({"prefix": "symbol", "prefix_samples": 13}, "at most 12"),
        ({"prefix": "frame", "prefix_samples": 3, "pulse": "ideal"}, "ideal"),
    ],
)
def test_a_wrong_prefix_is_named(fields, message):
    with pytest.raises(otfs.InputError, match=message):
        otfs.Waveform(4e9, 15e3, 12, 5, **fields)
