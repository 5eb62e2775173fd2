"""Coherent runs, on a small grid whose frames last as long as the paper's."""

import dataclasses

import downlink
import numpy as np
import physics
import pytest
import radios
from faint import PERIOD, Pass, miss, noisy, rows
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.tracking.gains import combination
from hypothesis import given, settings
from hypothesis import strategies as st

GRID = otfs.Waveform(4e9, 15e3, 16, 128, guard_samples=16)
RUN = Pass(GRID, 32, spans=(40e3, 40), most_mps2=10)
QUIET = {"false_alarm": 1e-5}


def scores(result, found, path):
    stated = found.range_std_m, found.rate_std_mps, found.acceleration_std_mps2
    return miss(result, found, path) / stated


def test_a_target_that_no_frame_shows_gives_one_row_and_a_track_in_the_papers_system(rng):
    run = Pass(dataclasses.replace(physics.TABLE_I, guard_samples=512), 128)
    path = run.target(1500, -15, 1.2)
    ((result, found),) = rows(run.radar(), noisy(rng, run.echo(path, -4)))
    assert (result.frame, found.frames, len(result.tracks)) == (127, 128, 1)
    assert np.all(abs(miss(result, found, path)) < (60, 0.1, 0.15))
    assert found.snr_db == pytest.approx(-4, abs=2.5)
    assert found.coherent_s == pytest.approx(128 * run.waveform.frame_s)
    stated = found.range_std_m, found.rate_std_mps, found.acceleration_std_mps2
    # The unknown jerk adds a little to the deviation of the track's rate.
    assert np.diag(result.tracks[0].covariance) ** 0.5 == pytest.approx(stated, rel=0.05)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["centered", "one-sided"]), st.booleans())
def test_an_echo_anywhere_keeps_its_snr_through_many_cells_of_walk(seed, spectrum, curved):
    rng, waveform = np.random.default_rng(seed), otfs.Waveform(4e8, 2e3, 512, 8, spectrum=spectrum)
    # At 400 MHz, the offsets move an echo by up to two cells in a run.
    run = Pass(waveform, 96, otfs.State(50e3, 300, 20), (8e3, 4000), most_mps2=60 * curved)
    run = dataclasses.replace(run, waveform=dataclasses.replace(waveform, carrier_hz=4e7))
    path = run.anywhere(rng)
    ((result, found),) = rows(run.radar(**QUIET), noisy(rng, run.echo(path, 6)))
    assert found.snr_db == pytest.approx(6, abs=1.1)
    assert found.amplitude == pytest.approx(physics.amplitude(waveform, 6), rel=0.13)
    assert np.all(
        abs(miss(result, found, path)[:2]) < 4.5 * np.array([found.range_std_m, found.rate_std_mps])
    )


def test_errors_reach_the_bound_and_agree_with_the_stated_deviations(rng):
    misses, stated = [], []
    for _ in range(30):
        path = RUN.anywhere(rng)
        ((result, found),) = rows(RUN.radar(**QUIET), noisy(rng, RUN.echo(path, 5)))
        misses.append(miss(result, found, path) / RUN.bound(5))
        stated.append(scores(result, found, path))
    assert np.sqrt(np.mean(np.square(misses))) < 1.3
    assert np.sqrt(np.mean(np.square(stated))) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("part", [None, 2])
def test_the_false_alarm_rate_holds_for_a_run(rng, part):
    run = dataclasses.replace(RUN, frames=8, most_mps2=100)
    rx = noisy(rng, np.zeros(100 * 8 * GRID.frame_samples + 999, np.complex64))
    run = dataclasses.replace(run, predicted=otfs.State(50e3))
    found = rows(run.radar(false_alarm=0.4, coherent_frames=part), rx)
    assert 0.4 < len({result.frame for result, d in found if d.frames > 1}) / 100 / 0.2 < 1.5


def test_a_strong_target_and_a_brighter_faint_one_hide_nothing_and_leave_no_ghost(rng):
    paths = RUN.target(-9e3, 10, 0), RUN.target(2e3, -7, 4), RUN.target(9e3, -7, -3)
    rx = sum(RUN.echo(path, db) for path, db in zip(paths, (45, 9, 3), strict=True))
    found = [row for row in rows(RUN.radar(**QUIET), noisy(rng, rx)) if row[1].frames > 1]
    assert len(found) == 2
    assert all(
        abs(scores(*row, path)).max() < 4 for row, path in zip(found, paths[1:], strict=True)
    )


@pytest.mark.parametrize(("first", "reported"), [(10, 31), (28, 32)])
def test_lost_frames_do_not_lose_the_phase(rng, first, reported):
    path, radar = RUN.target(3e3, 9, -5), RUN.radar(**QUIET)
    rx, at = noisy(rng, RUN.echo(path, 5, runs=2)), first * GRID.frame_samples + 999
    lost = 3 * GRID.frame_samples + 7
    radar.feed(rx[:at])
    radar.mark(lost_samples=lost)
    (result, found), second = rows(radar, rx[at + lost :])
    assert (result.frame, found.frames, second[0].frame) == (reported, 28, 63)
    assert abs(scores(result, found, path)).max() < 4
    assert found.snr_db == pytest.approx(5, abs=1.5)
    assert [track.track for track in second[0].tracks] == [1]


def test_parts_find_an_echo_whose_phase_jumps_and_say_how_long_it_held(rng):
    run, path = dataclasses.replace(RUN, frames=64), RUN.target(3e3, 9, -5)
    echo = run.echo(path, 6)
    jumps = np.exp(2j * np.pi * rng.random(9)).repeat(8 * GRID.frame_samples)
    rx = noisy(rng, echo * np.roll(jumps, 400)[: echo.size].astype(np.complex64))
    ((result, found),) = rows(run.radar(coherent_frames=8, **QUIET), rx)
    assert abs(scores(result, found, path)).max() < 4
    assert found.snr_db == pytest.approx(6, abs=1)
    assert found.coherent_s / GRID.frame_s in (pytest.approx(8), pytest.approx(16))
    assert len(rows(run.radar(**QUIET), rx)) <= 1  # As one part it has many peaks, but one row.


def test_an_echo_that_fades_from_frame_to_frame_gives_no_confident_row(rng):
    echo = RUN.echo(RUN.target(3e3, 9, -5), 5)
    gains = physics.noise(rng, 33).repeat(GRID.frame_samples)[: echo.size].astype(np.complex64)
    found = rows(RUN.radar(**QUIET), noisy(rng, echo * np.roll(gains, 400)))
    assert not [d for _, d in found if d.frames > 1]


def test_a_reference_antenna_keeps_the_phase_of_a_moving_transmitter(rng):
    waveform, direct = dataclasses.replace(GRID, guard_samples=0), otfs.State(400e3, 6e3)
    run = dataclasses.replace(RUN, waveform=waveform)
    path = run.target(3e3, 9, -5)
    # The streams begin when the direct signal does, and the paths then have their lengths.
    lead = round(direct.range_m / waveform.range_cell_m)
    start_s = lead / waveform.sample_rate_hz
    reference = noisy(rng, run.echo(direct.at(-start_s), 70))[lead:]
    rx = noisy(rng, run.echo(path.at(-start_s), 5) + run.echo(direct.at(-start_s), 50))[lead:]
    radar = run.radar(
        direct=otfs.DirectPath(True, False, *direct[:2]), reference="antenna", **QUIET
    )
    ((result, found),) = rows(radar, rx, reference)
    assert abs(scores(result, found, path)).max() < 4
    assert found.snr_db == pytest.approx(5, abs=1.5)


@pytest.mark.parametrize("spectrum", ["centered", "one-sided"])
def test_a_receiver_with_its_own_oscillator_takes_the_phase_from_the_direct_signal(rng, spectrum):
    waveform = otfs.Waveform(4e9, 15e3, 64, 128, guard_samples=64, spectrum=spectrum)
    run = Pass(waveform, 16, otfs.State(512e3, 3e3), (10e3, 40), 10)
    path, direct = run.target(2e3, 9, 0), otfs.DirectPath(sync=True, range_m=300e3, rate_mps=-2e3)
    paths = [(*path[:2], physics.amplitude(waveform, 8)), (300e3, -2e3, 5)]
    sent = radios.sent(waveform, 21, period=PERIOD)
    rx = radios.heard(waveform, sent, paths, 19 * waveform.frame_s, ppm=2)
    wander = np.exp(2j * np.sin(9 * np.arange(rx.size) / rx.size))
    ((result, found),) = rows(run.radar(direct=direct, **QUIET), noisy(rng, rx * wander))
    assert abs(scores(result, found, path)).max() < 4
    assert found.snr_db == pytest.approx(8, abs=1.5)


@pytest.mark.parametrize(
    ("frames", "table_db"), [(16, 2.0), (128, -6.0), (512, -11.4), (1024, -14.2)]
)
def test_the_plan_knows_what_theory_needs(frames, table_db):
    run = Pass(dataclasses.replace(physics.TABLE_I, guard_samples=512), frames)
    way = combination("coherent", run.waveform, run.window, run.tracking(), 1e-3)
    assert way.needed_snr_db == pytest.approx(table_db, abs=0.7)


@pytest.mark.parametrize(
    ("window", "changes", "words"),
    [
        (physics.TABLE_I_WINDOW, {"combine_frames": 1024}, "give window.along"),
        (Pass(GRID, 1, spans=(19e3, 1e3)).window, {}, "narrow window.range_m or window.rate_mps"),
        (Pass(GRID, 1).window, {"combine_acceleration_mps2": 25}, "trial accelerations"),
        (Pass(GRID, 1).window, {"coherent_frames": 100}, "must divide"),
        (Pass(GRID, 1).window, {"combine": "coherently"}, "did you mean coherent"),
    ],
)
def test_a_search_that_cannot_be_done_is_refused_at_once(window, changes, words):
    with pytest.raises(otfs.InputError, match=words):
        tracking = otfs.TrackingSettings(**{"combine": "coherent", "combine_frames": 512} | changes)
        otfs.Radar(physics.TABLE_I, window, tracking=tracking)


def test_decoding_keeps_the_phase_too():
    link = downlink.Downlink(waveform=downlink.SMALL, frames=32, direct_db=16, target_db=6, ppm=1)
    link = dataclasses.replace(link, target=(412_345.6, 9_543.2))
    (result,) = [
        result
        for result in link.receive(
            tracking=otfs.TrackingSettings(combine="coherent", combine_frames=32)
        )[0]
        if result.detections
    ]
    ((found,), path) = result.detections, otfs.State(*link.target)
    assert found.frames == 32
    assert abs(miss(result, found, path)[:2] / (found.range_std_m, found.rate_std_mps)).max() < 4
    assert found.snr_db == pytest.approx(6, abs=1.5)
