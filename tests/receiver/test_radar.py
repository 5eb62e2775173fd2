"""The receiver as a plain object."""

import dataclasses
import functools

import numpy as np
import physics
import pytest
from files import json_lines, otfs_radar, write_sigmf
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.results.records import detection_records
from graphs import receive
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import TABLE_I_WINDOW as WINDOW
from radios import errors, heard, sent, with_noise

WAVEFORM = otfs.Waveform(4e9, 15e3, 256, 64, guard_samples=256)  # Large enough for two lanes.
SMALL = otfs.Waveform(4e9, 15e3, 64, 32, guard_samples=64)
PLACE, QUIET = (512e3, 15.5e3), {"false_alarm": 1e-6}
SCENE = """
[waveform]
carrier_hz = 4e9
spacing_hz = 15e3
subcarriers = 256
symbols = 64
guard_samples = 256
[window]
range_m = [500e3, 519e3]
rate_mps = [15e3, 16e3]
follow = true
[estimator]
false_alarm = 1e-6
"""


@functools.cache
def streams(waveform=WAVEFORM, frames=12, direct=20, rate_hz=None):
    """(rx, tx) with a 35 dB target, and leakage of this amplitude."""
    tx, paths = sent(waveform, frames), [(*PLACE, physics.amplitude(waveform, 35)), (0, 0, direct)]
    rx = heard(waveform, tx, paths, frames * waveform.frame_s + 1.8e-3, rate_hz)
    rx = with_noise(np.random.default_rng(0), waveform, rx, rate_hz)
    return rx.astype("c8"), tx.astype("c8")


def run(radar, rx, tx=None):
    return radar.feed(rx, tx) + radar.finish()


def frames(results):
    return [result.frame for result in results]


@settings(max_examples=8)
@given(seed=st.integers(0, 10**6), sync=st.booleans(), wait=st.booleans())
def test_the_answer_does_not_depend_on_the_pieces_or_on_which_stream_leads(seed, sync, wait):
    (rx, tx), rng = streams(), np.random.default_rng(seed)
    rx = rx[sync * 70_000 :]
    window, direct = dataclasses.replace(WINDOW, follow=True), otfs.DirectPath(sync=sync)
    whole, radar = (otfs.Radar(WAVEFORM, window, direct=direct, **QUIET) for _ in "ab")
    cuts = (np.sort(rng.random(20) ** rng.uniform(0.1, 4) * x.size).astype(int) for x in (rx, tx))
    results = []
    for pieces in zip(*map(np.split, (rx, tx), cuts), strict=True):
        buffers = [piece.copy() for piece in pieces]
        results += radar.feed(*buffers, wait=wait)
        for buffer in buffers:
            buffer[:] = np.nan  # The caller may use its buffers again.
    results += radar.finish()
    assert results == run(whole, rx, tx) and frames(results) == list(range(4 * sync, 12))
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 35)) < 4.5)
    assert radar.tracks == results[-1].tracks and radar.tracks[0].hits == len(results)


def test_radar_block_and_command_give_the_same_rows(tmp_path):
    (rx, tx), window = streams(), dataclasses.replace(WINDOW, follow=True)
    results = run(otfs.Radar(WAVEFORM, window, **QUIET), rx, tx)
    assert len(results) == 12 and results == receive(WAVEFORM, window, rx, tx, **QUIET)[0]
    (tmp_path / "scene.toml").write_text(SCENE)
    for name, samples in ("rx", rx), ("tx", tx):
        write_sigmf(tmp_path / name, samples, 3.84e6)
    done = otfs_radar(
        "estimate", "scene.toml", "--tx=tx", "--rx=rx", "--format=jsonl", cwd=tmp_path
    )
    records = [record for result in results for record in detection_records(result)]
    for row, record in zip(json_lines(done.stdout), records, strict=True):
        assert row.items() <= record.items()


def test_a_frame_comes_with_the_samples_that_complete_it():
    (rx, tx), radar = streams(SMALL, direct=0), otfs.Radar(SMALL, WINDOW, **QUIET)
    end = 5 * 2112 + 2048 + round(519e3 / physics.C * 0.96e6)
    assert frames(radar.feed(rx[: end - 10], tx)) == [0, 1, 2, 3, 4]
    assert frames(radar.feed(rx[end - 10 : end + 10])) == [5]


def test_symbols_serve_as_the_reference():
    (rx, _), radar = streams(SMALL, direct=0), otfs.Radar(SMALL, WINDOW, "symbols", **QUIET)
    results = run(radar, rx, [otfs.frame_symbols(SMALL, 0, n) for n in range(12)])
    assert len(results) == 12 and np.all(abs(errors(SMALL, results, *PLACE, 35)) < 4.5)


@pytest.mark.parametrize(
    ("samples", "seeded", "done"),
    [(12 * 2112, False, 12), (12 * 2112, True, 11), (26_600, True, 12)],
)
def test_the_last_frame_counts_if_it_is_nearly_whole_or_rx_is_as_long_as_tx(samples, seeded, done):
    rx, tx = streams(SMALL, direct=0)
    radar = otfs.Radar(SMALL, WINDOW, otfs.SeededReference(SMALL) if seeded else "samples", **QUIET)
    results = run(radar, rx[:samples], None if seeded else tx)
    assert (len(results), radar.status.frames_cut_off) == (done, 12 - done)
    (last,) = results[-1].detections
    miss = physics.error(last, PLACE[0] - PLACE[1] * results[-1].time_s, PLACE[1])
    assert np.all(abs(miss) < [4 * last.range_std_m, 4 * last.rate_std_mps])


@pytest.mark.parametrize("sync", [True, False])
@pytest.mark.parametrize("lost", [700, 150_000])
def test_a_tag_that_claims_twice_the_loss_costs_no_frame_and_is_named(sync, lost, caplog):
    (rx, _), direct = streams(SMALL, 100), otfs.DirectPath(sync=sync)
    radar = otfs.Radar(SMALL, WINDOW, otfs.SeededReference(SMALL), direct=direct, **QUIET)
    radar.mark(5.0)
    results = radar.feed(rx[:20_000])
    radar.mark(5 + (20_000 + 2 * lost) / 0.96e6)
    results += run(radar, rx[20_000 + lost : 99 * 2112 + 1500])
    whole = [n for n in range(99) if n * 2112 + 3710 < 20_000 or n * 2112 + 1600 > 20_000 + lost]
    assert frames(results) == whole and np.all(abs(errors(SMALL, results, *PLACE, 35)) < 4.5)
    assert radar.status.tags_overruled == 1 and "believes the signal" in caplog.text
    assert radar.status.frames_counted == 99


def test_frames_are_counted_when_the_stream_ends_before_the_time_is_found_again(caplog):
    radar = otfs.Radar(SMALL, WINDOW, otfs.SeededReference(SMALL), **QUIET)
    rx, _ = streams(SMALL, direct=0)
    radar.feed(rx[:8000])
    radar.mark()
    assert run(radar, rx[8000:-200]) == [] and "nothing is reported" in caplog.text
    assert (radar.status.frames_counted, radar.status.lock_state) == (12, "searching")


@pytest.mark.parametrize("held", [0, 7 - 3j])
@pytest.mark.parametrize(("rate_hz", "direct"), [(None, 0), (None, 10), (6e6, 0), (6e6, 10)])
def test_a_receiver_that_is_off_a_third_of_the_time_loses_only_that(held, rate_hz, direct):
    rx, tx = streams(frames=4, direct=direct, rate_hz=rate_hz)
    rx = np.where(np.arange(rx.size) % 1500 < 500, held, rx + 2)  # It has DC, too.
    radar = otfs.Radar(WAVEFORM, WINDOW, radio=otfs.RadioSettings(rate_hz), **QUIET)
    results = run(radar, rx, tx)
    assert len(results) == 4 and np.all(abs(errors(WAVEFORM, results, *PLACE, 33.2)) < 4.5)
    assert np.mean([r.detections[0].snr_db for r in results]) == pytest.approx(33.2, abs=0.6)
    assert radar.status.heard_share == pytest.approx(2 / 3, abs=0.02)


@pytest.mark.parametrize("late", [0, 37])
def test_a_direct_signal_that_comes_late_is_named(late, caplog):
    rx, tx = streams(SMALL)
    run(otfs.Radar(SMALL, WINDOW), np.r_[rx[:late], rx], tx)
    assert ("37.0 samples later" in caplog.text and "--sync" in caplog.text) == bool(late)
    assert len(caplog.records) == bool(late)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda radar: radar.feed(np.ones((2, 9))), "rx: .* not a row"),
        (lambda radar: radar.feed(["a"]), "rx: holds"),
        (lambda radar: run(radar, np.ones(9000)), "tx: not one whole frame"),
        (lambda radar: radar.finish() + radar.feed([1]), "rx: the stream has ended"),
        (lambda radar: radar.mark(rate_hz=1e3), "is below"),
        (lambda radar: radar.mark(float("nan")), "time_s"),
    ],
)
def test_misuse_is_named(misuse, message):
    with pytest.raises(otfs.InputError, match=message):
        misuse(otfs.Radar(SMALL, WINDOW))
