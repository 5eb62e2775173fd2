"""The tracker on detections drawn from their own stated errors."""

import dataclasses

import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.tracking.steering import Steering
from hypothesis import given
from hypothesis import strategies as st
from physics import TABLE_I, C

FRAME_S = 128 / 15e3


def detect(rng, range_m, rate_mps, acceleration, correlation=0.0, std=(0.5, 0.1)):
    """An estimator that knows of no acceleration sees the path's tangent in mid-echo."""
    late_s = FRAME_S / 2 + range_m / C
    shared = correlation * std[0] * std[1]
    noise = rng.multivariate_normal([0, 0], [[std[0] ** 2, shared], [shared, std[1] ** 2]])
    place = range_m + acceleration * late_s**2 / 2, rate_mps + acceleration * late_s
    return otfs.Detection(*(place + noise), 1, 0, 30, *std, correlation)


@pytest.mark.parametrize("correlation", [0, 0.9])
def test_errors_agree_with_the_covariance_where_motion_is_as_modelled(rng, correlation):
    scores = []
    for _ in range(60):
        tracker, (r, v, a, jerk) = otfs.Tracker(TABLE_I), (5e5, 1e4, *rng.normal(0, [500, 200]))
        for frame in range(150):
            if rng.random() < 0.9 or frame < 3:
                tracks = tracker.update(frame, [detect(rng, r, v, a + jerk * 0.003, correlation)])
                if frame % 25 == 24:
                    (t,) = tracks
                    miss = np.array([t.range_m - r, t.rate_mps - v, t.acceleration_mps2 - a])
                    scores.append(miss @ np.linalg.solve(t.covariance, miss))
            r -= v * FRAME_S + a * FRAME_S**2 / 2 + jerk * FRAME_S**3 / 6
            v, a = v + a * FRAME_S + jerk * FRAME_S**2 / 2, a + jerk * FRAME_S
            jerk += 2 * np.sqrt(FRAME_S) * rng.normal()
    assert np.mean(scores) == pytest.approx(3, rel=0.2)


def test_a_track_coasts_through_a_fade_and_ends_after_a_long_one(rng):
    tracker, seen = otfs.Tracker(TABLE_I, otfs.TrackingSettings(coast_frames=30)), {}
    for frame in range(200):
        there = not (40 <= frame < 65 or 100 <= frame < 150)
        found = [detect(rng, 5e5 - 1e4 * frame * FRAME_S, 1e4, 0)] * there
        seen[frame] = [(track.track, track.misses) for track in tracker.update(frame, found)]
    assert [seen[n] for n in (1, 64, 65, 129, 130, 199)] == [
        [],
        [(1, 25)],
        [(1, 0)],
        [(1, 30)],
        [],
        [(2, 0)],
    ]


def test_a_manoeuvre_keeps_the_identity(rng):
    tracker, range_m, rate_mps = otfs.Tracker(TABLE_I), 5e5, 1e4
    for frame in range(200):
        a = 100 if frame >= 100 else 0
        tracks = tracker.update(frame, [detect(rng, range_m, rate_mps, a)])
        range_m, rate_mps = range_m - (rate_mps + a * FRAME_S / 2) * FRAME_S, rate_mps + a * FRAME_S
    assert [(t.track, round(t.acceleration_mps2, -1)) for t in tracks] == [(1, 100)]


def test_scattered_false_alarms_make_no_track(rng):
    tracker = otfs.Tracker(TABLE_I)
    for frame in range(1000):
        assert not tracker.update(
            frame, [detect(rng, rng.uniform(5e5, 5.19e5), rng.uniform(0, 1e3), 0)]
        )
    with pytest.raises(otfs.InputError, match="in order"):
        tracker.update(5, [])


@given(st.lists(st.tuples(st.floats(1e5, 9e5), st.floats(-2e4, 2e4)), min_size=1, max_size=4))
def test_a_following_window_keeps_its_size_and_the_first_target(places):
    steering = Steering(TABLE_I, otfs.Window((500e3, 519e3), (15e3, 16e3), follow=True))
    steering.see(0.0, [otfs.State(*place) for place in places])
    window, (range_m, rate_mps) = steering.window(10), places[0]
    assert (window.range_span_m, window.rate_span_mps) == pytest.approx((19e3, 1e3))
    assert window.range_m[0] <= range_m - rate_mps * 10 * FRAME_S <= window.range_m[1]
    assert window.rate_mps[0] <= rate_mps <= window.rate_mps[1]


def lobed(rng, range_m, rate_mps, shown):
    """Lobes 600 m/s apart that are equally likely, of which the detection shows one."""
    found = detect(rng, range_m, rate_mps + 600 * shown, 0)
    others = [k - shown for k in range(-3, 4) if k != shown]
    lobes = tuple(otfs.Lobe(found.range_m, found.rate_mps + 600 * k, 1 / 7) for k in others)
    return dataclasses.replace(found, lobes=lobes)


@pytest.mark.parametrize("always", [None, 2])
def test_the_slope_of_the_range_settles_the_lobe(rng, always):
    tracker, rows = otfs.Tracker(TABLE_I), []
    for frame in range(30):
        shown = rng.integers(-3, 4) if always is None else always
        rows += tracker.update(frame, [lobed(rng, 5e5 - 1e4 * frame * FRAME_S, 1e4, shown)])
    assert len(rows) >= 27 and {(row.track, row.misses) for row in rows} == {(1, 0)}
    assert all(abs(row.rate_mps - 1e4) < 1 for row in rows)


def test_lobes_that_no_slope_can_settle_show_in_the_tracks_deviation(rng):
    tracker = otfs.Tracker(TABLE_I)
    for frame in range(20):
        found = detect(rng, 5e5 - 1e4 * frame * FRAME_S, 1e4, 0)
        lobes = (otfs.Lobe(found.range_m + 9e3, found.rate_mps, 0.5),)
        tracks = tracker.update(frame, [dataclasses.replace(found, lobes=lobes)])
    assert np.sqrt(tracks[0].covariance[0][0]) > 4e3


def test_a_target_that_scatters_and_brakes_more_than_it_should_stays_one_track(rng):
    tracker, rows = otfs.Tracker(TABLE_I), []
    for frame in range(60):
        t = frame * FRAME_S
        state = 5e5 - 1e4 * t + 2000 * t**3 / 6, 1e4 - 2000 * t**2 / 2, -2000 * t
        found = dataclasses.replace(detect(rng, *state, std=(1.5, 0.3)), range_std_m=0.5)
        rows += [(row, state) for row in tracker.update(frame, [found])]
    assert len(rows) >= 55 and {(row.track, row.misses) for row, _ in rows} == {(1, 0)}
    assert all(abs(row.range_m - state[0]) < 6 for row, state in rows)
