"""Searching the acceleration within one long frame."""

import dataclasses

import numpy as np
import physics
import pulsed
import pytest
from gnuradio import otfs_radar as otfs
from hypothesis import given, settings
from hypothesis import strategies as st

# A frame of 0.25 s that is full of data, in which 300 m/s² make 58 cells of rate.
FULL = otfs.Waveform(930e6, 250, 128, 64)
FULL_WINDOW = otfs.Window((1500e3, 1900e3), (-100, 100), acceleration_mps2=(-300, 0))


def scores(found, path):
    misses = np.subtract((found.range_m, found.rate_mps, found.acceleration_mps2), path)
    return misses / (found.range_std_m, found.rate_std_mps, found.acceleration_std_mps2)


def full_frame(rng, waveform, paths, snrs_db):
    sent = physics.transmit(otfs.frame_symbols(waveform, 1, 0).astype(complex))
    count = sent.size + 300
    echoes = [
        pulsed.echo(waveform, sent, *each, count) for each in zip(paths, snrs_db, strict=True)
    ]
    return sent, sum(echoes) + physics.noise(rng, count)


@pytest.mark.parametrize("baud", [1, 30])
def test_ten_coded_pulses_give_the_target_in_every_frame(rng, baud):
    estimator, errors, snrs_db = otfs.Estimator(pulsed.WAVEFORM, pulsed.WINDOW), [], []
    for _ in range(12):
        path = pulsed.anywhere(rng)
        sent, received = pulsed.frame(rng, path, baud=baud)
        received[np.arange(received.size) % 20_000 < 2500] = 0  # It is off while it sends.
        (found,) = estimator.estimate(sent, received)
        assert abs(found.rate_mps - path.rate_mps) < 1
        errors.append(scores(found, path))
        snrs_db.append(found.snr_db)
    assert np.mean(snrs_db) == pytest.approx(32, abs=0.3)
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(1, abs=0.35)


@settings(max_examples=10)
@given(
    st.integers(0, 10**6), st.sampled_from(["centered", "one-sided"]), st.sampled_from([None, 1])
)
def test_a_frame_full_of_data_keeps_a_weak_echo_anywhere(seed, spectrum, targets):
    rng, waveform = np.random.default_rng(seed), dataclasses.replace(FULL, spectrum=spectrum)
    path = pulsed.anywhere(rng, FULL_WINDOW)
    estimator = otfs.Estimator(waveform, FULL_WINDOW, targets=targets)
    (found,) = estimator.estimate(*full_frame(rng, waveform, [path], [19]))
    assert abs(scores(found, path)).max() < 4.5
    assert found.snr_db == pytest.approx(19, abs=2.5)


def test_the_search_shows_a_peak_at_nearly_its_whole_energy(rng):
    estimator = otfs.Estimator(FULL, FULL_WINDOW)
    searcher, shares = estimator.method.searcher, []
    for _ in range(20):
        frame = full_frame(rng, FULL, [pulsed.anywhere(rng, FULL_WINDOW)], [70])
        searcher.load(estimator.observe(*frame))
        shares.append(searcher.peaks(1, 0)[0].energy / searcher.frame.heard)
    assert searcher.fineness.worst_share < min(shares) <= max(shares) < 1.02


def test_two_targets_at_one_range_with_different_accelerations_are_both_found(rng):
    paths = otfs.State(1600e3, 20, -280), otfs.State(1600e3, -45, -30)
    found = otfs.Estimator(FULL, FULL_WINDOW).estimate(*full_frame(rng, FULL, paths, [40, 22]))
    assert len(found) == 2
    assert all(abs(scores(*each)).max() < 4 for each in zip(found, paths, strict=True))


def test_the_false_alarm_rate_allows_for_the_trials(rng):
    window = otfs.Window((1500e3, 1600e3), (-20, 20), acceleration_mps2=(-100, 0))
    estimator, (sent, _) = (
        otfs.Estimator(FULL, window, false_alarm=0.3),
        full_frame(rng, FULL, [], []),
    )
    alarms = [bool(estimator.estimate(sent, physics.noise(rng, 8500))) for _ in range(150)]
    assert 0.3 < np.mean(alarms) / 0.3 < 1.4


@pytest.mark.parametrize(
    ("ends", "method", "words"),
    [((0, -1), "ml", "lowest, highest"), ((-9e3, 0), "ml", "trials"), ((-1, 0), "dd-mf", "only")],
)
def test_a_search_that_cannot_be_done_is_refused(ends, method, words):
    with pytest.raises(otfs.InputError, match=f"window.acceleration_mps2.*{words}"):
        otfs.Estimator(FULL, dataclasses.replace(FULL_WINDOW, acceleration_mps2=ends), method)
