"""One track for a body of several scatterers, and one for each of two targets."""

import dataclasses

import numpy as np
import physics
import pytest
import spinning
from gnuradio import otfs_radar as otfs
from hypothesis import given, settings
from hypothesis import strategies as st
from spinning import NARROW, PATH, Body, followed, numbers, point


def misses(results, path):
    rows = [(t, path.at(result.time_s)) for result in results for t in result.tracks]
    return np.array([(t.range_m - true.range_m, t.rate_mps - true.rate_mps) for t, true in rows])


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.floats(1, 20), st.floats(22, 55), st.sampled_from([1, 0.6]))
def test_a_body_gives_one_track_that_stays_on_it(seed, period_s, snr_db, chance):
    rng = np.random.default_rng(seed)
    results = followed(rng, [Body.random(rng, period_s)], 2.5, snr_db, chance)
    assert numbers(results) == {1} and all(result.tracks for result in results[30:])
    assert np.abs(misses(results, PATH)[:, 0]).max() < 39


@pytest.mark.parametrize("period_s", [1, 15], ids=["resolved in rate", "unresolved"])
def test_a_body_gives_one_track_from_samples(rng, period_s):
    body = Body(period_s, ((4, 1, 0.7), (3, 4, 0.6), (1, 2, 0.4)))
    results = spinning.receive(NARROW, spinning.stream(rng, NARROW, [body], 1.2, 35))
    assert numbers(results) == {1} and results[-1].tracks[0].hits > 130
    as_points = otfs.Tracker(NARROW, otfs.TrackingSettings(max_body_m=0))
    assert len({t.track for r in results for t in as_points.update(r.frame, r.detections)}) > 1


def test_a_body_that_is_resolved_in_range_gives_one_track(rng):
    body = Body(1.5, ((6, 0, 0.7), (5, 3, 0.6), (2, 1, 0.4)))
    results = [result for result, _ in spinning.bursts(rng, [body], 1.2, 30)]
    assert np.ptp([found.range_m for found in results[0].detections]) > 20
    assert numbers(results) == {1} and results[-1].tracks[0].hits > 130


def test_a_symmetric_body_is_followed_at_its_centre_with_its_spread_as_deviation(rng):
    results = followed(rng, [Body(1, ((5, 1, 0.7), (5, 1 + np.pi, 0.7)))], 3, 35)
    assert np.all(np.abs(misses(results[200:], PATH)).max(axis=0) < [1, 2])
    spread_mps = 2 * 5 * 2 * np.pi / 2**0.5
    assert results[-1].tracks[0].covariance[1][1] ** 0.5 == pytest.approx(spread_mps, rel=0.2)


def test_a_fast_and_strong_scatterer_alone_is_not_lost(rng):
    assert numbers(followed(rng, [Body(1, ((6, 0, 1),))], 3, 59, chance=0.5)) == {1}


def test_a_later_copy_is_a_track_of_its_own_unless_a_body_may_be_that_large(rng):
    copies = [point(*PATH), point(PATH.range_m + 150, *PATH[1:])]
    assert numbers(followed(rng, copies, 0.3, 30)) == {1, 2}
    assert numbers(followed(rng, copies, 0.3, 30, max_body_m=80)) == {1}


@pytest.mark.parametrize("spinning_ones", [0, 1, 2])
def test_crossing_targets_keep_their_tracks(rng, spinning_ones):
    paths = PATH, otfs.State(PATH.range_m + 180, PATH.rate_mps + 120, 60)
    bodies = [
        Body.random(rng, 2 + n, path) if n < spinning_ones else point(*path)
        for n, path in enumerate(paths)
    ]
    results = followed(rng, bodies, 3, 30, chance=0.9)
    before, after = ({t.track: t.range_m for t in r.tracks} for r in (results[30], results[-1]))
    assert numbers(results) == before.keys() == after.keys() == {1, 2}
    assert (before[1] < before[2]) != (after[1] < after[2])


def test_two_points_that_start_at_one_range_soon_have_two_exact_tracks(rng):
    paths = PATH, PATH._replace(rate_mps=PATH.rate_mps + 100)
    results = followed(rng, [point(*path) for path in paths], 0.5, 30)
    assert all(len(result.tracks) == 2 for result in results[20:])
    for track, path in zip(
        sorted(results[-1].tracks, key=lambda t: t.rate_mps), paths, strict=True
    ):
        miss = np.subtract((track.range_m, track.rate_mps), path.at(results[-1].time_s)[:2])
        assert np.all(abs(miss) < physics.bound(physics.TABLE_I, 30))


def test_neighbours_in_a_street_are_no_body(rng):
    waveform = otfs.Waveform(5.8e9, 78125, 256, 2048)  # Cells of 15 m and 2 m/s.
    tracker, found = otfs.Tracker(waveform), otfs.Detection(60, 1, 1, 0, 30, 0.2, 0.03)
    for frame in range(3):
        both = [(60 - v * frame * waveform.frame_s, v) for v in (1, 6)]
        tracks = tracker.update(
            frame, [dataclasses.replace(found, range_m=r, rate_mps=v) for r, v in both]
        )
    assert len(tracks) == 2


def test_noise_beside_a_faded_target_neither_moves_nor_keeps_its_track(rng):
    tracker, rows = otfs.Tracker(physics.TABLE_I), []
    for frame in range(130):
        (found,) = spinning.detections(rng, [point(*PATH)], frame, 30)
        if frame >= 60:
            rate_mps = found.rate_mps + rng.choice([-1, 1]) * rng.uniform(20, 150)
            found = dataclasses.replace(found, rate_mps=rate_mps, snr_db=10)
        rows += [track.misses for track in tracker.update(frame, [found])]
    assert rows == [0] * 58 + list(range(1, 61))


@pytest.mark.parametrize("key", ["max_body_m", "min_spin_period_s"])
def test_a_negative_setting_is_refused(key):
    with pytest.raises(otfs.InputError, match=f"tracking.{key}: -1"):
        otfs.TrackingSettings(**{key: -1})
