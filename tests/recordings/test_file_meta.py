"""Files that GNU Radio's own File Meta Sink wrote, in runs of 100 items."""

import os
import struct
import subprocess
import sys

import numpy as np
import pytest
from formats import NOON_S, SAMPLES, all_of, file_meta
from gnuradio.otfs_radar import InputError, open_recording

START = [(0, "rx_time", (NOON_S, 0.25)), (0, "rx_rate", 2e6), (0, "rx_freq", 4e9)]
either_way = pytest.mark.parametrize("detached", [False, True], ids=["inline", "detached"])


def places(recording):
    return [
        (s.first, s.position and round(s.position, 3), s.frequency_hz) for s in recording.segments
    ]


@either_way
@pytest.mark.parametrize("item", ["cf32", "complex shorts", "vectors of two shorts"])
def test_samples_without_tags(tmp_path, caplog, detached, item):
    extras = {"rx_freq": 4_000_000_000, "taps": np.ones(3, "c8"), "who": {"x": [1j, (None, "y")]}}
    path = file_meta(tmp_path / "a.dat", detached=detached, extras=extras, item=item)
    for name in (path, f"{path}.hdr")[: 1 + detached]:
        recording = open_recording(name)
        assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
        assert (recording.sample_rate_hz, recording.start_ns) == (1e6, None)
        assert places(recording) == [(0, 0, 4e9)]


@either_way
def test_only_new_times_are_gaps(tmp_path, caplog, detached):
    """The sink does not move rx_time on at the burst, nor at the retuning."""
    later = [(150, "burst", True), (320, "rx_time", (NOON_S, 0.251)), (420, "rx_freq", 5e9)]
    recording = open_recording(file_meta(tmp_path / "a", tags=START + later, detached=detached))
    assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert (recording.sample_rate_hz, recording.start_ns) == (2e6, NOON_S * 10**9 + 250_000_000)
    assert places(recording) == [(0, 0, 4e9), (320, 2000, 4e9), (420, 2100, 5e9)]


def test_times_with_a_host_s_jitter_are_no_gaps(tmp_path, rng, caplog):
    times_s = 0.5 + np.arange(0, 600, 60) / 1e6 + rng.normal(0, 20e-6, 10)
    tags = [(60 * n, "rx_time", (NOON_S, time_s)) for n, time_s in enumerate(times_s)]
    assert places(open_recording(file_meta(tmp_path / "a", tags=tags))) == [(0, 0, None)]
    assert "host's clock" in caplog.text


def test_an_overflow_of_a_radio_without_a_clock_has_no_length(tmp_path, caplog):
    tags = [(offset, key, value) for offset in (0, 250) for _, key, value in START[1:]]
    recording = open_recording(file_meta(tmp_path / "a", tags=tags))
    assert places(recording) == [(0, 0, 4e9), (250, None, 4e9)]
    assert "sample 250" in caplog.text and "--sync" in caplog.text


@either_way
def test_a_sink_that_was_killed(tmp_path, caplog, detached):
    path = file_meta(tmp_path / "a", SAMPLES[:570], detached=detached)
    headers = tmp_path / ("a.hdr" if detached else "a")
    last = b"bytes\x0b" + struct.pack(">Q", 560)
    headers.write_bytes(headers.read_bytes().replace(last, b"bytes\x0b" + bytes(8)))
    assert np.array_equal(all_of(open_recording(path)), SAMPLES[:570])
    os.truncate(path, path.stat().st_size - 800 - 150 * (not detached))
    assert np.array_equal(all_of(open_recording(path)), SAMPLES[:470])
    assert ["never finished" in message for message in caplog.messages] == [True, True]


def test_vectors_are_channels_or_successive_samples_as_the_user_says(tmp_path):
    path = file_meta(tmp_path / "a", vector=2)
    with pytest.raises(InputError, match="vectors of cf32_le; give channels"):
        open_recording(path)
    for channels, expected in ((2, SAMPLES[1::2]), (1, SAMPLES)):
        recording = open_recording(path, channels - 1, channels=channels)
        assert np.array_equal(all_of(recording), expected) and len(recording.segments) == 1


def test_a_relative_rate_that_the_header_leaves_out_is_noticed(tmp_path):
    path = file_meta(tmp_path / "a", relative_rate=0.25)
    with pytest.raises(InputError, match=r"advance at 250000 samples a second.*sample_rate_hz"):
        open_recording(path)
    assert places(open_recording(path, sample_rate_hz=250e3)) == [(0, 0, None)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"strt\x0b\0\0\0", b"strt\x0b\0\0\1", "strt: .* must be at most 1048576"),
        (b"rx_time\x0c\0\0\0\2", b"rx_time\x0c\xff\xff\xff\xff", "header at byte 0"),
        (b"rx_time\x0c", b"rx_time" + b"\x07" * 40, "nest more than 32 deep"),
        (b"rx_rate", b"rx_fate", "rx_rate: None"),
        (b"cplx\0", b"cplx\1", "real-valued"),
        (b"bytes\x0b" + struct.pack(">Q", 800), b"bytes\x0b" + struct.pack(">Q", 80), "byte 230"),
    ],
)
def test_a_damaged_header_is_named(tmp_path, old, new, message):
    path = file_meta(tmp_path / "a.dat")
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    with pytest.raises(InputError, match=rf"a\.dat: .*{message}"):
        open_recording(path)


def test_a_change_of_rate_is_refused(tmp_path):
    with pytest.raises(InputError, match="sample 250 changes the rate"):
        open_recording(file_meta(tmp_path / "a", tags=[(250, "rx_rate", 3e6)]))


def test_reading_needs_neither_gnu_radio_nor_a_heavy_library(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["pmt", "gnuradio.gr", "h5py", "digital_rf", "scipy", "sigmf"]))
from gnuradio.otfs_radar import open_recording
print(open_recording(sys.argv[1]).read(0, 999).size)
"""
    command = [sys.executable, "-c", script, file_meta(tmp_path / "a", tags=START)]
    assert subprocess.run(command, capture_output=True, text=True, timeout=60).stdout == "600\n"
