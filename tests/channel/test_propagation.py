import dataclasses

import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from hypothesis import given
from hypothesis import strategies as st
from physics import TABLE_I, C, echo, error_db, noise, qam, transmit

CELL_M = C / 7.68e6
PATHS = [(511_234.5, 15_678.9), (100.5 * CELL_M, 0), (0.5 * CELL_M, 0), (30e3, -16e3), (9e4, 2e5)]


def through(waveform, targets, tx, **options):
    return otfs.Channel.for_waveform(waveform, targets, **options)(tx)


@pytest.mark.parametrize("spectrum", ["centered", "one-sided"])
@pytest.mark.parametrize(("range_m", "rate_mps"), PATHS)
def test_full_band_error_is_below_minus_35_db(rng, spectrum, range_m, rate_mps):
    waveform = dataclasses.replace(TABLE_I, spectrum=spectrum)
    tx = transmit(qam(rng, waveform.shape))
    rx = through(waveform, [otfs.Target(range_m, rate_mps)], tx)
    assert error_db(rx, echo(waveform, tx, range_m, rate_mps, rx.size)) < -35


@pytest.mark.parametrize(("range_m", "rate_mps"), PATHS)
def test_error_is_below_minus_60_db_at_80_per_cent_of_the_band(rng, range_m, rate_mps):
    tx = np.fft.ifft(noise(rng, 40_000) * (abs(np.fft.fftfreq(40_000)) < 0.4))
    rx = through(TABLE_I, [otfs.Target(range_m, rate_mps)], tx)
    assert error_db(rx, echo(TABLE_I, tx, range_m, rate_mps, rx.size)) < -60


def test_targets_add_up_and_move_on_through_a_long_stream(rng):
    tx = np.fft.ifft(noise(rng, 2**20) * (abs(np.fft.fftfreq(2**20)) < 0.4))[:900_000]
    targets = [otfs.Target(13e6, -15e3, 2, 0.5), otfs.Target(3e3, 8e3, 0.5, -1)]
    rx = through(TABLE_I, targets, tx)
    expected = 2 * np.exp(0.5j) * echo(TABLE_I, tx, 13e6, -15e3, rx.size)
    expected += 0.5 * np.exp(-1j) * echo(TABLE_I, tx, 3e3, 8e3, rx.size)
    assert rx.size > tx.size + 13e6 / CELL_M
    assert error_db(rx, expected) < -60


@given(st.lists(st.integers(0, 40_000), max_size=8), st.sampled_from(["centered", "one-sided"]))
def test_the_output_does_not_depend_on_how_the_input_is_cut(cuts, spectrum):
    tx = noise(np.random.default_rng(1), 40_000).astype(np.complex64)
    targets = [otfs.Target(9e3, 7e3), otfs.Target(2e5, -1e4, fluctuation="swerling1")]
    whole, cut = (otfs.Channel(7.68e6, 4e9, targets, 0.1, 5, 3001, spectrum, 4) for _ in range(2))
    blocks = [block for piece in np.split(tx, sorted(cuts)) for block in cut.push(piece)]
    assert np.array_equal(np.concatenate([*blocks, *cut.finish()]), whole(tx))


def test_noise_is_white_circular_seeded_and_never_repeats():
    first, again, other = (
        otfs.Channel(1e6, 1e9, [], 2.5, seed)(np.zeros(2**18), 0) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert np.mean(abs(first) ** 2) == pytest.approx(2.5, rel=0.01)
    assert np.mean(abs(first) ** 4) == pytest.approx(2 * 2.5**2, rel=0.02)
    assert abs(np.mean(first**2)) < 0.03 and abs(np.mean(first * other.conj())) < 0.03
    assert abs(np.fft.ifft(abs(np.fft.fft(first)) ** 2)[1:]).max() / first.size < 0.03


def test_swerling_one_is_steady_within_a_frames_echo_and_exponential_between_frames():
    target = otfs.Target(70 * C / 1e6, amplitude=2, fluctuation="swerling1")
    rx = otfs.Channel(1e6, 1e9, [target], frame_samples=50)(np.ones(50 * 4000))
    gains = rx[70 : 70 + 50 * 4000].reshape(-1, 50)
    assert np.allclose(gains, gains[:, :1], atol=1e-3)
    powers = abs(gains[:, 0]) ** 2 / 4
    assert powers.mean() == pytest.approx(1, abs=0.05)
    assert np.mean(powers < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.015)
    assert abs(np.mean(gains[1:, 0] * gains[:-1, 0].conj())) / 4 < 0.05


def test_restarted_targets_return_the_same_echo_again(rng):
    tx = np.tile(np.pad(noise(rng, 20_000), (0, 10_000)), 4)
    rx = otfs.Channel(7.68e6, 4e9, [otfs.Target(5e4, 15e3)], 0, 0, 30_000, restart_frames=2)(tx)
    assert error_db(rx[60_000:120_000], rx[:60_000]) < -45
    assert error_db(rx[30_000:60_000], rx[:30_000]) > -10


def test_new_targets_take_over_at_a_frame_boundary():
    channel = otfs.Channel(1e6, 1e9, [otfs.Target(0)], frame_samples=1000)
    blocks = list(channel.push(np.ones(50_500, np.complex64)))
    channel.set_targets([otfs.Target(0, amplitude=3)])
    rx = abs(np.concatenate([*blocks, *channel.push(np.ones(50_000, np.complex64))]))
    change = np.argmax(rx > 2)
    assert change % 1000 == 0 and 0 < change <= 51_000
    assert np.allclose(rx[:change], 1, atol=1e-3) and np.allclose(rx[change:], 3, atol=1e-3)


def test_a_target_that_reaches_range_zero_is_gone_with_a_warning(caplog):
    rx = otfs.Channel(1e6, 1e9, [otfs.Target(1e3, 2e5)])(np.ones(200_000))
    assert abs(rx[1000]) == pytest.approx(1, abs=1e-3) and not rx[100_000:].any()
    assert "range 0" in caplog.text
