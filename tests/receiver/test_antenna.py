"""A reference antenna, with signals that the receiver is not told."""

import dataclasses

import numpy as np
import physics
import pytest
from broadcasts import AIRCRAFT, SATELLITE
from files import json_lines, otfs_radar
from gnuradio import gr
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.estimation.range_rate_map import MapMaker
from graphs import source
from hypothesis import given, settings
from hypothesis import strategies as st

QUIET = {"false_alarm": 1e-6}
# The aircraft's cells, in a look that is a tenth as long.
SMALL = dataclasses.replace(AIRCRAFT, waveform=otfs.Waveform.of_band(2.05e9, 2e6, 0.025))
LOOK = SMALL.waveform.frame_samples
SCENE = """
[waveform]
carrier_hz = 2.05e9
bandwidth_hz = 2e6
frame_s = 0.025
[window]
range_m = [0, 60e3]
rate_mps = [-300, 300]
[estimator]
false_alarm = 1e-6
"""


def play(station, reference, rx, **options):
    radar = station.radar(**QUIET | options)
    return radar.feed(rx, reference) + radar.finish(), radar.status


def scores(station, results):
    stated = [[(d.range_std_m, d.rate_std_mps) for d in station.in_order(r)] for r in results]
    return station.errors(results) / stated


@pytest.mark.parametrize("changes", [{}, {"ratio": 1.25}, {"kind": "otfs"}, {"direct_db": None}])
def test_a_moving_transmitter_gives_the_whole_path_without_bias(rng, changes):
    station = dataclasses.replace(SATELLITE, **changes)
    results, _ = play(station, *station.record(rng, 4))
    assert [result.frame for result in results] == [0, 1, 2, 3]
    assert np.all(abs(station.errors(results)) < (2.5, 0.6))
    assert np.mean([result.detections[0].snr_db for result in results]) > 34


def test_a_strong_target_shows_no_bias_from_the_time_that_the_direct_path_gains(rng):
    station = dataclasses.replace(SATELLITE, targets=((512e3, 15e3, 55),), reference_db=60)
    errors = station.errors(play(station, *station.record(rng, 2))[0])
    assert np.all(abs(errors) < (0.12, 0.03))  # Leaving out e/c costs 1.2 m and 0.18 m/s here.


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"direct_db": 55, "reference_db": 70},
        {"kind": "fm", "waveform": otfs.Waveform.of_band(490e6, 250e3, 0.1)},
        {"targets": ((9e3, 80, 60), (30e3, -150, 22))},
        {"targets": ((9e3, 8, 45), (30e3, -12, 25))},
    ],
    ids=["aircraft", "loud", "fm", "pilots' false peaks", "slow"],
)
def test_targets_in_clutter_are_found_and_nothing_else(rng, changes):
    station = dataclasses.replace(SMALL, **changes)
    results, status = play(station, *station.record(rng, 3))
    assert len(results) == 3 and abs(scores(station, results)).max() < 4
    snrs_db = np.mean([[d.snr_db for d in station.in_order(r)] for r in results], axis=0)
    assert snrs_db == pytest.approx([target[2] for target in station.targets], abs=1.2)
    assert (status.remedies, status.warning) == ("cancelling", "")


@pytest.mark.parametrize("outside", [(58.7e3, 560, 55), (190e3, -120, 55)])
def test_the_false_peaks_of_a_strong_echo_from_outside_the_window_are_not_reported(rng, outside):
    waveform = otfs.Waveform.of_band(1e9, 2e6, 0.05)
    station = dataclasses.replace(SMALL, waveform=waveform, targets=((30e3, -150, 22), outside))
    results, _ = play(station, *station.record(rng, 2))
    assert abs(scores(dataclasses.replace(station, targets=station.targets[:1]), results)).max() < 4


def test_a_noisy_reference_of_a_narrow_signal_leaves_the_deviations_true(rng):
    waveform, window = otfs.Waveform.of_band(1e9, 500e3, 0.02), otfs.Window((0, 40e3), (50, 300))
    station = dataclasses.replace(
        SMALL, waveform=waveform, window=window, kind="fm", direct_db=None, reference_db=6
    )
    station = dataclasses.replace(station, targets=((20e3, 150, 28),))
    results, _ = play(station, *station.record(rng, 80))
    assert np.sqrt(np.mean(scores(station, results) ** 2, axis=0)) == pytest.approx(1, abs=0.25)


def test_the_loss_to_a_noisy_reference_is_measured_and_named(rng):
    station = dataclasses.replace(SMALL, reference_db=15, targets=SMALL.targets[:1])
    results, status = play(station, *station.record(rng, 3))
    lost_db = 42 - results[-1].detections[0].snr_db
    assert lost_db == pytest.approx(11, abs=1.5)  # The direct signal is 10 dB over the reference.
    assert status.sensitivity_lost_db == pytest.approx(lost_db, abs=2)
    assert "reference antenna" in status.warning


def test_noise_and_clutter_keep_the_false_alarm_rate(rng):
    station = dataclasses.replace(
        SMALL, waveform=otfs.Waveform.of_band(1e10, 2e6, 0.005), targets=()
    )
    results, _ = play(station, *station.record(rng, 120), false_alarm=0.3)
    assert 0.5 < np.mean([bool(result.detections) for result in results]) / 0.3 < 1.5


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.booleans())
def test_the_answer_does_not_depend_on_the_pieces(seed, sync):
    rng = np.random.default_rng(seed)
    streams = dict(zip(("tx", "rx"), SMALL.record(rng, 3), strict=True))
    expected, radar, results = (
        play(SMALL, *streams.values(), sync=sync)[0],
        SMALL.radar(sync, **QUIET),
        [],
    )
    while any(stream.size for stream in streams.values()):
        name, count = rng.choice(["rx", "tx"]), int(10 ** rng.uniform(0, 5))
        results += radar.feed(**{name: streams[name][:count]})
        streams[name] = streams[name][count:]
    assert results + radar.finish() == expected


@pytest.mark.parametrize("offset", [-70_001, -3, 12_345, 90_000])
def test_an_offset_between_the_streams_is_found(rng, offset, caplog):
    reference, rx = SMALL.record(rng, 5)
    rx = np.r_[physics.noise(rng, offset), rx] if offset > 0 else rx[-offset:]
    results, status = play(SMALL, reference, rx, sync=True)
    assert [result.frame for result in results] == list(range(2 * (offset < -LOOK), 5))
    assert abs(scores(SMALL, results)).max() < 4
    assert status.frames_dropped == 0 and f"{abs(offset)} samples" in caplog.text


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize("stream", ["rx", "tx"])
@pytest.mark.parametrize("lost", [1, 30_000])
def test_a_gap_in_either_stream_costs_its_frames_and_gives_no_wrong_one(rng, stream, told, lost):
    streams, at = dict(zip(("tx", "rx"), SMALL.record(rng, 5), strict=True)), 3 * LOOK // 2
    radar, whole = SMALL.radar(sync=not told, **QUIET), streams[stream]
    results = radar.feed(**streams | {stream: whole[:at]})
    if told:
        radar.mark(lost_samples=lost, stream=stream)
    results += radar.feed(**{stream: whole[at + lost :]}) + radar.finish()
    assert {0, 3, 4} <= {result.frame for result in results} <= {0, 2, 3, 4}
    assert abs(scores(SMALL, results)).max() < 4
    assert radar.status.frames_counted == 5


def test_tracks_and_the_map_are_of_the_whole_path(rng):
    seen = []
    results, _ = play(
        SATELLITE,
        *SATELLITE.record(rng, 4),
        tracking=otfs.TrackingSettings(),
        on_observation=lambda _, observation: seen.append(observation.copy()),
    )
    true = 512e3 - 15e3 * results[-1].time_s, 15e3
    (track,), picture = results[-1].tracks, MapMaker(SATELLITE.waveform, SATELLITE.window)(seen[-1])
    assert np.all(abs(physics.error(track, *true)) < (2, 0.5))
    shares = np.array(np.unravel_index(picture.snr_db.argmax(), picture.snr_db.shape)) + 0.5
    shares /= picture.snr_db.shape
    assert np.interp(shares[1], (0, 1), picture.range_m) == pytest.approx(true[0], abs=50)
    assert np.interp(shares[0], (0, 1), picture.rate_mps) == pytest.approx(true[1], abs=12)


def test_frames_are_combined_along_the_whole_path(rng):
    station = dataclasses.replace(SATELLITE, targets=((512e3, 15e3, 12.5),))
    tracking = otfs.TrackingSettings(combine_frames=8)
    last = play(station, *station.record(rng, 8), tracking=tracking, false_alarm=1e-5)[0][-1]
    (found,) = [found for found in last.detections if found.frames == 8]
    assert np.all(abs(physics.error(found, 512e3 - 15e3 * last.time_s, 15e3)) < (20, 5))


def test_block_and_command_give_the_rows_of_the_radar(rng, tmp_path):
    reference, rx = SMALL.record(rng, 3)
    expected, results, flowgraph = play(SMALL, reference, rx)[0], [], gr.top_block()
    receiver = otfs.Receiver(
        SMALL.waveform, SMALL.window, "antenna", on_frame=results.append, **QUIET
    )
    for port, samples in enumerate((rx, reference)):
        flowgraph.connect(source(samples), (receiver, port))
    otfs.run(flowgraph)
    assert results == expected

    (tmp_path / "scene.toml").write_text(SCENE)
    np.c_[reference, rx].tofile(tmp_path / "two.cf32")
    reference.tofile(tmp_path / "reference.cf32")
    np.r_[rx[-777:], rx].tofile(tmp_path / "rx.cf32")
    command = "estimate scene.toml --format jsonl --rx-rate 2e6 --reference-rate 2e6"
    for files in (
        "--reference reference.cf32 --rx rx.cf32",
        "--reference two.cf32 --reference-channels 2 --rx two.cf32 --rx-channels 2 --rx-channel 1",
    ):
        rows = json_lines(otfs_radar(*command.split(), *files.split(), cwd=tmp_path).stdout)
        ranges_m = [found.range_m for result in expected for found in result.detections]
        assert [row["range_m"] for row in rows] == pytest.approx(ranges_m, abs=0.01)
