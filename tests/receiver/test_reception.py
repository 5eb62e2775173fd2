"""The Receiver behind a radio: rates, tuning, time, overflows and the direct signal."""

import dataclasses
import functools
import threading

import numpy as np
import physics
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import otfs_radar as otfs
from graphs import collect, source
from hypothesis import given
from hypothesis import strategies as st
from physics import TABLE_I_WINDOW as WINDOW
from physics import C
from radios import errors, heard, play, sent, uhd_tags, with_noise

WAVEFORM = otfs.Waveform(4e9, 15e3, 256, 32, guard_samples=256)
FRAME_S, RATE_HZ = 33 / 15e3, 5e6
PLACE = 512e3, 15.5e3
LEAKAGE = (31.7, 0, 10**1.5)
QUIET = {"false_alarm": 1e-6}


def echo(snr_db, waveform=WAVEFORM):
    return (*PLACE, physics.amplitude(waveform, snr_db))


def frames(results):
    return [result.frame for result in results]


@given(
    ratio=st.sampled_from([1, 1.1, 1.302, 2, 5.3]),
    share=st.floats(-1, 1),
    spectrum=st.sampled_from(["centered", "one-sided"]),
    start_s=st.floats(-1e-3, 1e-3),
)
def test_rate_tuning_dc_and_start_leave_range_rate_and_gain_unbiased(
    ratio, share, spectrum, start_s
):
    waveform = dataclasses.replace(WAVEFORM, spectrum=spectrum)
    rate_hz = ratio * 3.84e6
    tuned_hz = 207e3 + waveform.band_centre_hz - 4e9 + share * 0.4 * (rate_hz - 3.84e6)
    tuned_hz = min(tuned_hz, waveform.band_centre_hz - 4e9 + rate_hz / 2)
    rx = heard(
        waveform, sent(waveform, 2), [echo(60)], 3.3 * FRAME_S, rate_hz, tuned_hz, 0, start_s
    )
    tags = uhd_tags(0, 1 + start_s, rate_hz, 4e9 + tuned_hz, whole_s=1_800_000_000)
    radio = otfs.RadioSettings(start_s=1_800_000_001)
    results, _ = play(waveform, WINDOW, rx + 30, tags, radio=radio, targets=1)
    assert frames(results)[:2] == [0, 1]
    assert np.all(abs(errors(waveform, results[:2], *PLACE, 60)) < 1)
    found = results[0].detections[0]
    gain = echo(60)[2] * np.exp(-2j * np.pi * 512e3 * 4e9 / C)
    assert found.amplitude * np.exp(1j * found.phase_rad) == pytest.approx(gain, rel=0.01)


def test_a_calibrated_delay_is_taken_off(rng):
    rx = heard(WAVEFORM, sent(WAVEFORM, 3), [echo(50)], 4 * FRAME_S, RATE_HZ, start_s=-7.3e-6)
    radio = otfs.RadioSettings(RATE_HZ, delay_s=7.3e-6)
    results, _ = play(WAVEFORM, WINDOW, with_noise(rng, WAVEFORM, rx), radio=radio, **QUIET)
    assert len(results) == 3 and np.all(abs(errors(WAVEFORM, results, *PLACE, 50)) < 4)


@functools.cache
def unbroken(paths, ppm):
    return heard(WAVEFORM, sent(WAVEFORM, 25), paths, 24.9 * FRAME_S, RATE_HZ, 2e5, ppm)


def overflowed(rng, paths, gaps, timed, tagged=True, ppm=0):
    """A stream that lacks (first, length) stretches of its samples, with a radio's tags."""
    rx = unbroken(tuple(paths), ppm)
    keep, tags = np.ones(rx.size, bool), uhd_tags(0, 5.25 if timed else None, RATE_HZ, 4.0002e9)
    for first, length in gaps:
        keep[first : first + length] = False
        time_s = 5.25 + (first + length) / RATE_HZ if timed else None
        tags += uhd_tags(int(keep[:first].sum()), time_s, RATE_HZ, 4.0002e9) * tagged
    return with_noise(rng, WAVEFORM, rx, RATE_HZ)[keep], tags


def untouched(gaps, count=24):
    """A frame's echoes lie 1.668 to 3.865 ms after it starts."""
    return [
        n
        for n in range(count)
        if all(
            (first + length) / RATE_HZ < n * FRAME_S + 1.667e-3
            or first / RATE_HZ > n * FRAME_S + 3.866e-3
            for first, length in gaps
        )
    ]


GAPS = [(35_000, 1), (70_000, 47_123), (190_000, 300)]


@given(st.lists(st.tuples(st.integers(1, 55_000), st.integers(1, 24_000)), min_size=1, max_size=3))
def test_with_times_exactly_the_frames_that_were_hit_are_dropped(drawn):
    gaps = [(80_000 * i + first, length) for i, (first, length) in enumerate(drawn)]
    rx, tags = overflowed(np.random.default_rng(0), [echo(35)], gaps, timed=True)
    results, status = play(WAVEFORM, WINDOW, rx, tags, **QUIET)
    assert set(untouched(gaps)) <= set(frames(results)) and len(results) <= len(untouched(gaps)) + 1
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 35)) < 4.5)
    assert status.frames_done + status.frames_hit + status.first_frame == 24


def test_a_time_that_only_follows_a_change_of_setting_costs_no_frame(rng):
    rx, tags = overflowed(rng, [echo(35)], [(50_000, 0)], timed=True)
    assert frames(play(WAVEFORM, WINDOW, rx, tags)[0]) == list(range(24))


@pytest.mark.parametrize("tagged", [True, False])
def test_without_times_the_leakage_realigns_the_stream(rng, tagged):
    rx, tags = overflowed(rng, [echo(35), LEAKAGE], GAPS, timed=False, tagged=tagged)
    results, status = play(WAVEFORM, WINDOW, rx, tags, **QUIET)
    # With no tag to say where a gap was, the frame after it may be given up too.
    assert set(untouched(GAPS)) - set(frames(results)) <= (set() if tagged else {3, 10, 17})
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 35)) < 4.5)
    assert status.locked and status.frames_done + status.frames_dropped == 24


def test_with_neither_time_nor_direct_signal_nothing_is_guessed(rng):
    rx, tags = overflowed(rng, [echo(35)], GAPS[:1], timed=False)
    results, status = play(WAVEFORM, WINDOW, rx, tags)
    assert frames(results) == [0, 1] and not status.locked and status.frames_dropped >= 21


@pytest.mark.parametrize(
    ("ppm", "rate_hz", "direct_db"), [(20, RATE_HZ, 20), (-20, None, 20), (7, RATE_HZ, -3)]
)
def test_the_direct_signal_gives_time_frame_number_and_carrier(rng, ppm, rate_hz, direct_db):
    paths = [echo(30), (400e3, 6e3, 10 ** (direct_db / 20))]
    tx = sent(WAVEFORM, 100)
    rx = heard(WAVEFORM, tx, paths, 61 * FRAME_S, rate_hz, ppm=ppm, start_s=37.3 * FRAME_S)
    results, status = play(
        WAVEFORM,
        WINDOW,
        with_noise(rng, WAVEFORM, rx, rate_hz),
        radio=otfs.RadioSettings(rate_hz),
        direct=otfs.DirectPath(sync=True, range_m=400e3, rate_mps=6e3),
        **QUIET,
    )
    assert frames(results) == list(range(37, 97))
    assert np.all(np.sqrt(np.mean(errors(WAVEFORM, results, *PLACE, 30) ** 2, axis=0)) < 1.4)
    assert status.clock_ppm == pytest.approx(ppm, abs=8 if direct_db < 0 else 1)
    assert status.carrier_offset_hz == pytest.approx(-4e3 * ppm, rel=0.05)


def test_a_receiver_that_starts_first_waits_for_the_transmitter(rng):
    rx = heard(
        WAVEFORM, sent(WAVEFORM, 6), [echo(35), (0, 0, 3)], 12 * FRAME_S, start_s=-5.4 * FRAME_S
    )
    direct = otfs.DirectPath(sync=True)
    results, _ = play(WAVEFORM, WINDOW, with_noise(rng, WAVEFORM, rx), direct=direct, **QUIET)
    assert frames(results) == list(range(5))
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 35)) < 4.5)


@pytest.mark.parametrize("period", [0, 256])
def test_a_synchronised_receiver_keeps_count_when_the_transmitter_underflows(rng, period):
    tx = np.insert(sent(WAVEFORM, 24), 55_000, np.zeros(30_001))
    place = 512e3, 0
    window = otfs.Window(WINDOW.range_m, (-500, 500))
    rx = heard(WAVEFORM, tx, [(*place, echo(35)[2]), (0, 0, 5)], 26.5 * FRAME_S)
    rx, direct = with_noise(rng, WAVEFORM, rx), otfs.DirectPath(sync=True)
    results, status = play(WAVEFORM, window, rx, period=period, direct=direct, **QUIET)
    assert {*range(5), *range(12, 22)} <= set(frames(results))
    assert status.frames_done + status.frames_dropped == 22
    assert np.all(abs(errors(WAVEFORM, results, *place, 35)) < 4.5)


@pytest.mark.parametrize(
    "gaps",
    [
        [(35_000, 900, "tags"), (95_000, 3, "time"), (160_000, 40, "none")],
        [(35_000, 20_000, "none"), (125_000, 9, "time")],
        [(35_000, 500, "none"), (44_000, 1200, "none")],
        [(35_000, 31, "none"), (42_300, 1, "none")],
        [(35_000, 4333, "none"), (56_000, 7, "none")],
        [(52_250, 37, "none")],
        [(35_000, 2613, "tags"), (50_500, 2, "none")],
    ],
    ids=["time again", "time late", "in the search", "blend", "sidelobe", "tail", "after a lock"],
)
@pytest.mark.parametrize("scale", [1e-4, 100])
def test_gaps_of_mixed_kinds_or_close_together_leave_no_wrong_frame(rng, gaps, scale):
    stretches = [gap[:2] for gap in gaps]
    rx, tags = overflowed(rng, [echo(30), LEAKAGE], stretches, timed=True, tagged=False)
    lost = 0
    for first, length, kind in gaps:
        time_s = 5.25 + (first + length) / RATE_HZ if kind == "time" else None
        tags += uhd_tags(first - lost, time_s, RATE_HZ, 4.0002e9) * (kind != "none")
        lost += length
    results, status = play(WAVEFORM, WINDOW, rx * scale, tags, **QUIET)
    assert all(len(result.detections) == 1 for result in results)
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 30)) < 4.5)
    assert len(results) >= len(untouched(stretches)) - 2 and frames(results)[-1] == 23
    assert status.frames_done + status.frames_dropped == 24
    assert status.direct_delay_s * C == pytest.approx(LEAKAGE[0], abs=0.5)


def test_a_synchronised_receiver_locks_again_after_each_overflow(rng):
    rx, tags = overflowed(rng, [echo(35), (0, 0, 5)], GAPS, timed=False, ppm=-15)
    results, status = play(WAVEFORM, WINDOW, rx, tags, direct=otfs.DirectPath(sync=True), **QUIET)
    assert frames(results) == untouched(GAPS) and status.frames_dropped == 24 - len(results)
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 35)) < 4.5)


@pytest.mark.parametrize(
    ("rate_hz", "direct", "window"),
    [
        (10e6, (19.5, 0), WINDOW),
        (None, (430e3 + 7, -5e3), WINDOW),
        (None, (19.5, 0), otfs.Window((0, 19e3), (-500, 500))),
    ],
)
def test_leakage_and_clutter_leave_a_weak_target_at_its_bound(rng, rate_hz, direct, window):
    waveform = dataclasses.replace(physics.TABLE_I, guard_samples=512)
    place = window.range_m[1] - 3e3, window.rate_mps[0] + 700
    paths = [(*place, physics.amplitude(waveform, 25)), (*direct, 10**1.5)]
    paths += [(direct[0] + behind_m, direct[1], gain) for behind_m, gain in [(95, 8j), (611, -3)]]
    clean = heard(waveform, sent(waveform, 9), paths, 8.3 * waveform.frame_s, rate_hz)
    results, radio = [], otfs.RadioSettings(rate_hz)
    for _ in range(10):
        rx = with_noise(rng, waveform, clean, rate_hz)
        found, status = play(waveform, window, rx, radio=radio, **QUIET)
        results += found
    assert len(results) == 80 and status.direct_db > 10
    assert np.all(np.sqrt(np.mean(errors(waveform, results, *place, 25) ** 2, axis=0)) < 1.3)
    assert np.mean([r.detections[0].snr_db for r in results]) > 24.4


def test_clutter_far_behind_the_direct_signal_or_at_another_doppler_is_cancelled_too(rng):
    paths = [echo(30), (450e3, 600, 10**1.5), (450.3e3, 0, 5), (450.5e3, 0, 2), (454e3, 600, 3)]
    rx = heard(WAVEFORM, sent(WAVEFORM, 21), paths, 20.9 * FRAME_S)
    results, _ = play(WAVEFORM, WINDOW, with_noise(rng, WAVEFORM, rx), **QUIET)
    assert len(results) == 20 and np.all(abs(errors(WAVEFORM, results, *PLACE, 30)) < 4.5)
    assert np.mean([r.detections[0].snr_db for r in results]) > 29


def test_a_strong_target_in_repeated_frames_is_not_taken_for_the_direct_signal(rng):
    window, place = otfs.Window((1500e3, 1519e3), (-500, 500)), (1510e3, 0)
    rx = heard(WAVEFORM, sent(WAVEFORM, 9, period=1), [(*place, 10)], 9 * FRAME_S)
    results, _ = play(WAVEFORM, window, with_noise(rng, WAVEFORM, rx), period=1, targets=1)
    assert results and all(abs(r.detections[0].range_m - 1510e3) < 0.2 for r in results)


def test_clipped_frames_are_counted(rng):
    rx = (
        with_noise(rng, WAVEFORM, heard(WAVEFORM, sent(WAVEFORM, 4), [echo(35)], 4.9 * FRAME_S))
        / 10
    )
    rx[20_000] = -1j
    _, status = play(WAVEFORM, WINDOW, rx, radio=otfs.RadioSettings(full_scale=1))
    assert (status.frames_done, status.frames_clipped) == (4, 1)


@pytest.mark.parametrize("live", [True, False])
def test_a_slow_estimator_drops_whole_frames_of_a_radio_and_none_of_a_file(rng, live, caplog):
    rx = with_noise(
        rng, WAVEFORM, heard(WAVEFORM, sent(WAVEFORM, 150), [echo(35)], 150.9 * FRAME_S)
    )
    results, flowgraph, played = [], gr.top_block(), source(rx)

    def slow(result):
        while live and played.nitems_written(0) < rx.size:
            threading.Event().wait(0.01)
        results.append(result)

    radio = otfs.RadioSettings(live=live, queue_s=0.01)
    reference, messages = otfs.SeededReference(WAVEFORM), blocks.message_debug()
    receiver = otfs.Receiver(WAVEFORM, WINDOW, reference, radio, on_frame=slow, **QUIET)
    flowgraph.connect(played, receiver)
    flowgraph.msg_connect(receiver, "status", messages, "store")
    otfs.run(flowgraph)
    status = pmt.to_python(messages.get_message(messages.num_messages() - 1))
    assert status["frames_done"] == len(results) == 150 - status["frames_dropped"]
    assert (status["frames_late"] > 0) == live == ("behind the radio" in caplog.text)
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 35)) < 4.5)


@pytest.mark.parametrize("spectrum", ["centered", "one-sided"])
def test_the_transmitter_interpolates_without_delay_or_clipping_and_starts_on_time(spectrum):
    waveform = dataclasses.replace(WAVEFORM, spectrum=spectrum)
    radio = otfs.RadioSettings(9e6, 4.0004e9, start_s=2.5)
    samples, tags = collect(otfs.Transmitter(waveform, frames=9, radio=radio))
    expected = 0.2 * heard(waveform, sent(waveform, 9), [(0, 0, 1)], 9 * FRAME_S, 9e6, 4e5)
    assert physics.error_db(samples[:-1], expected) < -35 and abs(samples).max() < 0.9
    assert sorted(tags) == [
        (0, "tx_sob", True),
        (0, "tx_time", (2, 0.5)),
        (expected.size, "tx_eob", True),
    ]
    pilot, _ = collect(otfs.Transmitter(waveform, constellation="pilot", frames=1, radio=radio))
    assert 0.6 < abs(pilot).max() < 0.75


@pytest.mark.parametrize("prefix", ["frame", "symbol", "zero"])
@pytest.mark.parametrize("span", ["frame", "window"])
def test_prefixes_pass_through_the_blocks(prefix, span):
    waveform = dataclasses.replace(WAVEFORM, prefix=prefix, prefix_samples=40)
    target, results, flowgraph = otfs.Target.at_snr(waveform, *PLACE, 40), [], gr.top_block()
    symbols = otfs.SymbolSource(waveform, frames=40)
    channel = otfs.MigrationChannel(3.84e6, 4e9, [target], 1, tail_samples=9000)
    domain, middle = (
        ("symbols", [otfs.Demodulator(waveform)]) if span == "frame" else ("samples", [])
    )
    sink = otfs.EstimatorSink(waveform, WINDOW, domain, on_frame=results.append, **QUIET)
    gate = otfs.ReceiveGate(waveform, WINDOW, span)
    flowgraph.connect(symbols, otfs.Modulator(waveform), channel, gate, *middle, (sink, 0))
    flowgraph.connect(symbols, (sink, 1))
    otfs.run(flowgraph)
    assert len(results) == 40 and np.all(abs(errors(waveform, results, *PLACE, 40)) < 4.5)


@pytest.mark.parametrize(
    ("radio", "message"),
    [
        ({"sample_rate_hz": 3e6}, "3000000 is below"),
        ({"sample_rate_hz": 1e11}, "past the limit"),
        ({"frequency_hz": 2.4e9}, "too far from waveform.carrier_hz"),
        ({"delay_s": float("nan")}, "radio.delay_s"),
        ({"start_s": 1.0}, "no rx_time tag"),
    ],
)
def test_a_radio_that_cannot_work_is_named(radio, message):
    with pytest.raises(otfs.InputError, match=message):
        play(WAVEFORM, WINDOW, np.zeros(100), radio=otfs.RadioSettings(**radio))


def test_a_direct_signal_that_vanishes_costs_three_frames_and_not_the_time(rng):
    rx, gone = unbroken((echo(30), LEAKAGE), 0).copy(), round((10 * FRAME_S + 1.667e-3) * RATE_HZ)
    rx[gone:] = unbroken((echo(30),), 0)[gone:]
    tags = uhd_tags(0, 5.25, RATE_HZ, 4.0002e9)
    results, status = play(WAVEFORM, WINDOW, with_noise(rng, WAVEFORM, rx, RATE_HZ), tags, **QUIET)
    assert frames(results) == [*range(10), *range(13, 24)] and status.frames_hit == 3
    assert np.all(abs(errors(WAVEFORM, results, *PLACE, 30)) < 4.5) and status.direct_db is None


def test_a_gap_in_a_frames_last_samples_drops_that_frame(rng):
    gaps = [(52_290, 37)]
    rx, tags = overflowed(rng, [echo(30), LEAKAGE], gaps, timed=True, tagged=False)
    results, _ = play(WAVEFORM, WINDOW, rx, tags, **QUIET)
    assert frames(results) == [0, 1, 2, *range(5, 24)]  # Frame 4 goes to finding the time again.
