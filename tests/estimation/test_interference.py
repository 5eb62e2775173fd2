"""The weighted likelihood, on a small grid so that statistics are quick."""

import numpy as np
import physics
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.estimation.range_rate_map import MapMaker
from hypothesis import given
from hypothesis import strategies as st
from physics import TABLE_I_WINDOW, noise
from scipy import signal

GRID, PLACE = otfs.Waveform(4e9, 15e3, 256, 32), (507e3, 15.4e3)


def tone(rng, count):
    return 30 * np.exp(2j * np.pi * rng.uniform(-0.5, 0.5) * np.arange(count))


def pulses(rng, count):
    return 100 * noise(rng, count) * ((np.arange(count) + rng.integers(2000)) % 2000 < 25)


def band(rng, count):
    """A tenth of the band, 20 dB over the noise."""
    return 30 * signal.lfilter(signal.firwin(201, 0.1), 1, noise(rng, count))


def together(rng, count):
    return tone(rng, count) + pulses(rng, count) + band(rng, count)


KINDS = {tone: 0.5, pulses: 0.5, band: 1.2, together: 2.0}


def frame(rng, kind, snr_db=None):
    tx, rx = physics.scene(rng, GRID, TABLE_I_WINDOW, [(*PLACE, snr_db)] if snr_db else [])
    return tx, rx + noise(rng, rx.size) + kind(rng, rx.size)


@pytest.mark.parametrize("kind", KINDS)
def test_a_target_keeps_its_snr_and_true_deviations(rng, kind):
    estimator = otfs.Estimator(GRID, TABLE_I_WINDOW, false_alarm=1e-5)
    found = [estimator.estimate(*frame(rng, kind, 25)) for _ in range(60)]
    assert [len(each) for each in found] == [1] * 60
    assert 25 - KINDS[kind] < np.mean([d.snr_db for (d,) in found]) < 25.2
    scores = [physics.error(d, *PLACE) / (d.range_std_m, d.rate_std_mps) for (d,) in found]
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("kind", KINDS)
def test_false_alarms_keep_their_rate(rng, kind):
    estimator = otfs.Estimator(GRID, TABLE_I_WINDOW, false_alarm=0.3)
    alarms = np.mean([bool(estimator.estimate(*frame(rng, kind))) for _ in range(150)])
    assert 0.5 < alarms / 0.3 < 1.5


def test_without_cleaning_interference_counts_as_noise(rng):
    tx, rx = frame(rng, tone, 50)
    (found,) = otfs.Estimator(GRID, TABLE_I_WINDOW, clean=False).estimate(tx, rx)
    assert found.snr_db == pytest.approx(50 - 10 * np.log10(901), abs=2)


@given(st.sampled_from(["pulsed", "narrow", "data"]), st.floats(35, 70), st.integers(0, 99))
def test_a_strong_echo_is_not_taken_for_interference(shape, snr_db, seed):
    rng = np.random.default_rng(seed)
    tx = noise(rng, GRID.cells)
    if shape == "pulsed":
        tx *= np.arange(tx.size) % 1000 < 60
    elif shape == "narrow":
        tx = signal.fftconvolve(tx, signal.firwin(101, 0.15), "same")
    echo = physics.echo(GRID, tx, *PLACE, physics.rx_length(GRID, TABLE_I_WINDOW))
    rx = echo * 10 ** (snr_db / 20) / np.linalg.norm(tx) + noise(rng, echo.size)
    found = otfs.Estimator(GRID, TABLE_I_WINDOW, targets=1).estimate(tx, rx)[0]
    plain = otfs.Estimator(GRID, TABLE_I_WINDOW, targets=1, clean=False).estimate(tx, rx)[0]
    assert found.snr_db > plain.snr_db - 0.1
    assert found.snr_db == pytest.approx(snr_db, abs=0.7)


@pytest.mark.parametrize("kind", KINDS)
def test_the_map_shows_a_target_under_interference(rng, kind):
    estimator = otfs.Estimator(GRID, TABLE_I_WINDOW)
    observation = estimator.observe(*frame(rng, kind, 25))
    estimator.estimate_gated(observation)
    assert 21 < MapMaker(GRID, TABLE_I_WINDOW)(observation).snr_db.max() < 26
