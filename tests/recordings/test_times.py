"""A radio's times place samples; a host's do not."""

import numpy as np
import pytest
from files import write_sigmf
from formats import NOON_S, SAMPLES, auxi, sdriq, wav
from gnuradio.otfs_radar import InputError, open_recording
from gnuradio.otfs_radar.recordings.start_times import start_offset_s

RUN = 4096  # Samples in a capture.
OURS = {"core:recorder": "gr-otfs_radar"}


def stamp(time_s, digits=9, padding=0, day="2026-03-01"):
    return f"{day}T12:00:{float(time_s):0{digits + 3}.{digits}f}{'0' * padding}Z"


def stamped(folder, late_s, rate_hz=1.92e6, header=None, **how):
    """Each capture's time is so much later than the sample count says."""
    captures = [
        {"core:sample_start": n * RUN, "core:datetime": stamp(1 + n * RUN / rate_hz + late, **how)}
        for n, late in enumerate(late_s)
    ]
    header = {"core:datatype": "ci8"} | (header or {})
    data = bytes(2 * RUN * len(late_s))
    return open_recording(write_sigmf(folder / "a", None, rate_hz, captures, header, data))


def places(recording):
    return [(s.first, s.position and round(s.position, 1)) for s in recording.segments]


@pytest.mark.parametrize("rate_hz", [250e3, 1e6, 1.92e6, 10e6])
@pytest.mark.parametrize(("digits", "padding"), [(3, 0), (3, 6), (6, 0), (6, 3), (9, 0)])
def test_rounding_is_no_gap_and_gets_no_note(tmp_path, caplog, rate_hz, digits, padding):
    recording = stamped(tmp_path, [123e-7] * 9, rate_hz, digits=digits, padding=padding)
    assert places(recording) == [(0, 0)] and not caplog.messages


@pytest.mark.parametrize("jitter_s", [20e-6, 300e-6, 2e-3])
@pytest.mark.parametrize("digits", [3, 6, 9])
def test_a_host_s_jitter_is_no_gap(tmp_path, rng, jitter_s, digits):
    for count in (2, 3, 6, 6, 6, 20, 200):
        for late_s in (rng.normal(0, jitter_s, count), rng.exponential(jitter_s, count)):
            assert places(stamped(tmp_path, late_s, digits=digits)) == [(0, 0)]


def test_a_late_stamp_and_a_drifting_clock_are_no_gaps_but_get_a_note(tmp_path, rng, caplog):
    late_s = rng.normal(0, 20e-6, 40) + 50e-6 * np.arange(40)
    late_s[20:23] += 30e-3, 20e-3, 10e-3
    assert places(stamped(tmp_path, late_s, RUN, digits=6)) == [(0, 0)]
    assert len(caplog.messages) == 1 and "as a host's clock does" in caplog.text


@pytest.mark.parametrize(
    ("count", "jitter_s", "lost_s", "digits"),
    [(6, 20e-6, 2.6e-3, 6), (40, 20e-6, 1e-3, 9), (40, 2e-3, 0.1, 3), (2, 1e-3, 0.05, 6)],
)
def test_a_loss_that_a_host_s_times_show_has_no_length(
    tmp_path, rng, caplog, count, jitter_s, lost_s, digits
):
    late_s = rng.normal(0, jitter_s, count) + lost_s * (np.arange(count) >= count // 2)
    assert places(stamped(tmp_path, late_s, digits=digits)) == [(0, 0), (count // 2 * RUN, None)]
    assert f"and {count // 2 * RUN}" in caplog.text and "--sync" in caplog.text


@pytest.mark.parametrize(
    ("lost", "how"),
    [
        ([0, 5000], {}),
        ([0, 1], {}),
        ([0, 37, 5037], {"rate_hz": 10e6}),
        ([0, 0, 100.5], {}),
        ([0, 0, 0, 3], {"rate_hz": 1e6, "digits": 6}),
        ([0, 100.5], {"day": "1970-01-01"}),
        ([0, 100.5, -20], {"header": OURS}),
        ([0, 1904], {"rate_hz": 1e6, "header": OURS}),
    ],
)
def test_a_radio_s_times_give_a_gap_its_length(tmp_path, lost, how):
    recording = stamped(tmp_path, np.divide(lost, how.get("rate_hz", 1.92e6)), **how)
    changes = [n for n in range(len(lost)) if not n or lost[n] != lost[n - 1]]
    assert places(recording) == [(n * RUN, n * RUN + lost[n]) for n in changes]


def test_times_that_either_clock_might_have_written_get_a_note(tmp_path, caplog):
    stamped(tmp_path, [0, 5001 / 1.92e6])
    assert not caplog.messages
    assert places(stamped(tmp_path, [0, 5e-4], 2e6)) == [(0, 0), (RUN, RUN + 1000)]
    assert "If a host's clock wrote them" in caplog.text


def starting(path, time, header=None, rate_hz=1e4, **capture):
    fields = {"core:datetime": time} | {f"core:{key}": value for key, value in capture.items()}
    return open_recording(write_sigmf(path, SAMPLES, rate_hz, [fields], header))


@pytest.mark.parametrize(
    ("tx", "rx", "header", "expected_s", "words"),
    [
        (stamp(0.25, 3), stamp(0.25, 9), None, 0, None),
        (None, stamp(0.25), None, 0, None),
        (stamp(0.25, 3), stamp(0.251, 3), None, 0, "1 ms (299792 m of path) after"),
        (stamp(0.25, 6), stamp(0.249962, 6), None, -38e-6, "38 µs (11392 m of path) before"),
        (stamp(1e-7), stamp(0), OURS, -1e-7, "100 ns (30 m of path) before"),
        (stamp(0, day="1970-01-01"), stamp(0.002, day="1970-01-01"), OURS, 0.002, None),
    ],
)
def test_a_difference_of_start_times(tmp_path, caplog, tx, rx, header, expected_s, words):
    ends = starting(tmp_path / "tx", tx, header), starting(tmp_path / "rx", rx, header)
    assert start_offset_s(*ends, 0) == expected_s
    assert len(caplog.messages) == bool(words)
    for message in caplog.messages:
        assert words in message and "--rx-start or --sync" in message
        assert ("ignored" in message) == (expected_s == 0)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.wav", wav(before=auxi(9))),
        ("a.sdriq", sdriq(ticks=NOON_S * 1000 + 3)),
        ("gqrx_20260301_130000_100_100_fc.raw", bytes(800)),
    ],
    ids=["wav", "sdriq", "gqrx"],
)
def test_a_start_time_that_an_sdr_program_took_from_its_host(tmp_path, caplog, name, data):
    (tmp_path / name).write_bytes(data)
    tx, rx = starting(tmp_path / "tx", stamp(0)), open_recording(tmp_path / name)
    assert start_offset_s(tx, rx, 0) == 0
    assert f"ignored, since the time of {name} comes from a host's clock" in caplog.text


def test_counters_line_up_recordings_without_times(tmp_path):
    tx = starting(tmp_path / "tx", stamp(0), rate_hz=1e6, global_index=1000)
    rx = starting(tmp_path / "rx", None, rate_hz=2e6, global_index=5000)
    assert start_offset_s(tx, rx) == 1.5e-3


def test_start_times_that_leave_no_overlap_are_refused(tmp_path):
    ends = starting(tmp_path / "tx", stamp(0)), starting(tmp_path / "rx", stamp(2))
    with pytest.raises(InputError, match=r"2 s \(599584916 m.*not overlap; give --rx-start"):
        start_offset_s(*ends, 0.01)
