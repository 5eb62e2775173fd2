"""Recordings, written here byte by byte from the SigMF specification, read as they were meant."""

import argparse
import hashlib
import json
import os
import shutil
import struct
import tarfile
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from files import write_sigmf
from gnuradio.otfs_radar import InputError
from gnuradio.otfs_radar.cli import recordings
from gnuradio.otfs_radar.recordings.recording import Segment, open_recording
from hypothesis import given, settings
from hypothesis import strategies as st

RAMP = (np.arange(1000) * (1 - 2j)).astype(np.complex64)
NOON = "2026-01-31T12:00:00"
NOON_NS = 1_769_860_800 * 10**9  # date -ud 2026-01-31T12:00 +%s
STORED = {  # The struct code, and how 0.5 - 1j, -0.25 is stored.
    "f32": ("f", [0.5, -1, -0.25, 0]),
    "f64": ("d", [0.5, -1, -0.25, 0]),
    "i8": ("b", [64, -128, -32, 0]),
    "u8": ("B", [192, 0, 96, 128]),
    "i16": ("h", [16384, -32768, -8192, 0]),
    "u16": ("H", [49152, 0, 24576, 32768]),
    "i32": ("i", [2**30, -(2**31), -(2**29), 0]),
    "u32": ("I", [3 * 2**30, 0, 3 * 2**29, 2**31]),
}


def core(**fields):
    return {f"core:{name}": value for name, value in fields.items()}


def at(start, **fields):
    return core(sample_start=start, **fields)


def opened(folder, *captures, name="a", rate_hz=1e6, **header):
    return open_recording(write_sigmf(folder / name, RAMP, rate_hz, list(captures), core(**header)))


def pack(folder, suffix, *stems):
    path = folder / f"packed.sigmf{suffix}"
    files = [folder / f"{stem}.sigmf-{part}" for stem in stems for part in ("data", "meta")]
    if suffix == ".zip":
        archive = zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED)
    else:
        archive = tarfile.open(path, f"w:{suffix[1:]}")  # noqa: SIM115
    with archive:
        for file in files:
            (archive.write if suffix == ".zip" else archive.add)(file, f"{file.stem}/{file.name}")
            file.unlink()
    return path


@pytest.mark.parametrize("order", ["<", ">"])
@pytest.mark.parametrize("kind", STORED)
def test_every_complex_type_in_both_byte_orders(tmp_path, kind, order):
    code, numbers = STORED[kind]
    datatype = f"c{kind}" + ("" if kind.endswith("8") else {"<": "_le", ">": "_be"}[order])
    data = struct.pack(f"{order}4{code}", *numbers)
    path = write_sigmf(tmp_path / "a", None, 1e6, header=core(datatype=datatype), data=data)
    recording = open_recording(path)
    for samples in (recording.read(0, 9), *recording.blocks(9)):
        assert samples.dtype == np.complex64 and list(samples) == [0.5 - 1j, -0.25]
    assert recording.full_scale == (None if kind[0] == "f" else 1)


@pytest.mark.parametrize(
    ("name", "spelling", "kind"),
    [
        ("x.bin", "cs16", "i16"),
        ("x.bin", "SC16", "i16"),
        ("x", "cu8", "u8"),
        ("x.sigmf-data", "fc32", "f32"),
        ("x.cs8", None, "i8"),
        ("x.cfile", None, "f32"),
    ],
)
def test_raw_iq(tmp_path, name, spelling, kind):
    code, numbers = STORED[kind]
    (tmp_path / name).write_bytes(struct.pack(f"<4{code}", *numbers))
    recording = open_recording(tmp_path / name, None, spelling, 2e6, 4e9)
    assert list(recording.read(0, 2)) == [0.5 - 1j, -0.25]
    assert (recording.sample_rate_hz, recording.segments) == (2e6, (Segment(0, 2, 0, 4e9),))


def test_options_override_the_metadata(tmp_path):
    captures = [at(0, frequency=1), at(9, frequency=2)]
    path = write_sigmf(tmp_path / "a", RAMP, 1e6, captures, core(datatype="rf32_le"))
    recording = open_recording(path, datatype="cf64", sample_rate_hz=5, frequency_hz=7)
    assert (recording.sample_rate_hz, recording.segments) == (5, (Segment(0, 500, 0, 7),))


@pytest.mark.parametrize("suffix", ["", ".sigmf-meta", ".sigmf-data"])
def test_either_file_or_the_stem_names_a_pair(tmp_path, suffix):
    opened(tmp_path)
    for part in ("meta", "data"):
        (tmp_path / f"a.sigmf-{part}").rename(tmp_path / f"4.2 GHz.sigmf-{part}")
    assert np.array_equal(open_recording(tmp_path / f"4.2 GHz{suffix}").read(0, 1000), RAMP)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_metadata_reads_the_same_however_it_was_saved(tmp_path, encoding):
    clean = opened(tmp_path, at(0, datetime=f"{NOON}Z"), at(5, global_index=9))
    text = json.dumps(json.loads(clean.path.read_text()), indent=1)
    clean.path.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert open_recording(clean.path) == clean


@given(
    runs=st.lists(st.tuples(st.integers(0, 9), st.integers(0, 40)), min_size=1, max_size=5),
    channels=st.integers(1, 3),
    numbers=st.tuples(*[st.integers(0, 60)] * 4),
)
def test_any_stretch_of_any_channel_between_headers(tmp_path_factory, runs, channels, numbers):
    trailing, first, count, size = numbers
    folder, total = tmp_path_factory.mktemp("headers"), sum(length for _, length in runs)
    truth = RAMP[: total * channels].reshape(total, channels)
    data, captures, done = b"", [], 0
    for header_bytes, length in runs:
        captures.append(at(done, header_bytes=header_bytes))
        data += b"\xff" * header_bytes + truth[done : done + length].tobytes()
        done += length
    data += b"\xff" * trailing
    header = core(dataset="a.dat", num_channels=channels, trailing_bytes=trailing)
    header |= core(sha512=hashlib.sha512(data).hexdigest())
    write_sigmf(folder / "a", RAMP, 1e6, captures, header)
    (folder / "a.dat").write_bytes(data)
    for channel in (None, channels - 1):
        recording = open_recording(folder / ("a.dat" if channel else "a"), channel)
        expected = list(truth[:, channel or 0])
        assert list(recording.read(first, count)) == expected[first : first + count]
        assert [sample for block in recording.blocks(size + 1) for sample in block] == expected
        assert recording.segments == (Segment(0, total, 0, None),)
        recording.verify()


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".bz2", ".zip"])
def test_archives_are_read_in_place_by_two_threads(tmp_path, rng, suffix):
    opened(tmp_path, sha512=hashlib.sha512(RAMP.tobytes()).hexdigest())
    path = pack(tmp_path, suffix, "a")
    recording, firsts = open_recording(path), rng.integers(0, 990, 200)
    with ThreadPoolExecutor(2) as pool:
        pieces = list(pool.map(lambda first: recording.read(first, 10), firsts))
    assert np.array_equal(pieces, RAMP[firsts[:, None] + np.arange(10)])
    assert np.array_equal(np.hstack(list(open_recording(tmp_path / "packed").blocks(300))), RAMP)
    assert list(tmp_path.iterdir()) == [path]
    os.truncate(path, path.stat().st_size // 3)
    with pytest.raises(InputError, match="truncated"):
        open_recording(path)


def test_one_of_several_recordings_in_an_archive_is_named(tmp_path):
    opened(tmp_path, name="tx", rate_hz=1), opened(tmp_path, name="rx", rate_hz=2)
    path = pack(tmp_path, "", "tx", "rx")
    assert open_recording(path / "rx").sample_rate_hz == 2
    with pytest.raises(InputError, match="holds tx, rx; name one"):
        open_recording(path)


@pytest.mark.parametrize("suffix", [None, ".gz", ".zip"])
def test_memory_does_not_grow_with_the_file(tmp_path, suffix):
    os.truncate(opened(tmp_path).data_path, 2**25)
    path = pack(tmp_path, suffix, "a") if suffix else tmp_path / "a"
    tracemalloc.start()
    samples = sum(block.size for block in open_recording(path).blocks(2**14))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples == 2**22 and peak < 2**23


@pytest.mark.parametrize(
    ("captures", "expected"),
    [
        ([at(0, global_index=70), at(400, global_index=470), at(600)], [(0, 0)]),
        ([at(0, global_index=70), at(400, global_index=500), at(600)], [(0, 0), (400, 430)]),
        ([at(0), at(400, global_index=500), at(1000, global_index=2000)], [(0, 0), (400, 500)]),
        ([at(100, global_index=100), at(400, global_index=500)], [(0, 0), (400, 500)]),
        ([at(0, datetime=f"{NOON}.000Z"), at(600, datetime=f"{NOON}.001Z")], [(0, 0)]),
        (
            [at(0, datetime=f"{NOON}Z"), at(600, global_index=700, datetime=f"{NOON}.500Z")],
            [(0, 0), (600, 700)],
        ),
        (
            [
                at(0, datetime=f"{NOON}Z"),
                at(100) | {"otfs_radar:unknown_gap": True},
                at(200),
                at(300) | {"otfs_radar:unknown_gap": True},
                at(400, datetime=f"{NOON}.002Z"),
            ],
            [(0, 0), (100, None), (300, None), (400, 2000)],
        ),
    ],
)
def test_segments_begin_at_real_gaps(tmp_path, captures, expected):
    segments = opened(tmp_path, *captures).segments
    assert [(segment.first, segment.position) for segment in segments] == expected
    assert [s.first + s.samples for s in segments] == [first for first, _ in expected[1:]] + [1000]


def test_a_retuning_begins_a_segment(tmp_path):
    recording = opened(tmp_path, at(0, frequency=1e9), at(10), at(400, frequency=2e9))
    assert recording.segments == (Segment(0, 400, 0, 1e9), Segment(400, 600, 400, 2e9))


@pytest.mark.parametrize("base", [0, 5000])
def test_indices_count_from_core_offset_or_from_zero(tmp_path, base):
    captures = at(base, global_index=5000), at(base + 400, global_index=5500)
    recording = opened(tmp_path, *captures, offset=5000)
    assert recording.segments == (Segment(0, 400, 0, None), Segment(400, 600, 500, None))
    assert recording.first_index == 5000


@pytest.mark.parametrize(
    ("capture", "after_noon_ns"),
    [
        (at(0, datetime=f"{NOON}.123456789Z"), 123456789),
        (at(0, datetime=f"{NOON}.000000100700Z"), 101),
        (at(0, datetime="2026-01-31 13:30:00.5+01:30"), 5 * 10**8),
        (at(0, datetime="2026-01-31T11:59:60"), 0),
        (at(7, datetime=f"{NOON}Z"), -7000),
    ],
)
def test_the_start_time_keeps_every_digit(tmp_path, capture, after_noon_ns):
    assert opened(tmp_path, capture).start_ns == NOON_NS + after_noon_ns


def test_a_number_written_as_text_is_a_number(tmp_path, caplog):
    captures = at("0", frequency=" 4e9"), at("400", global_index="9007199254740993")
    recording = opened(tmp_path, *captures, rate_hz="1920000.0", num_channels="1", offset="0")
    assert recording.sample_rate_hz == 1.92e6 and not caplog.messages
    assert recording.segments[0] == Segment(0, 400, 0, 4e9)
    assert recording.metadata["captures"][1]["core:global_index"] == 2**53 + 1


def test_a_file_that_ends_within_a_sample_is_read_up_to_there(tmp_path, caplog):
    os.truncate(opened(tmp_path).data_path, 7995)
    recording = open_recording(tmp_path / "a")
    assert np.array_equal(np.hstack(list(recording.blocks(400))), RAMP[:999])
    assert recording.reopen(swap_iq=True).notes == recording.notes == tuple(caplog.messages)
    assert "a.sigmf-data: truncated" in caplog.text and "3 bytes into a sample" in caplog.text


def test_pieces_are_cut_where_segments_begin(tmp_path):
    recording = opened(tmp_path, at(0), at(300, global_index=350), at(450, global_index=600))
    begun, pieces = zip(*recording.pieces(300), strict=True)
    assert [piece.size for piece in pieces] == [300, 150, 150, 300, 100]
    assert begun == (*recording.segments, None, None)
    assert np.array_equal(np.hstack(pieces), RAMP)


@pytest.mark.parametrize("name", ["a", "a.sigmf-data", "raw.cf32"])
def test_a_recording_is_reopened_with_other_options(tmp_path, name):
    shutil.copy(opened(tmp_path).data_path, tmp_path / "raw.cf32")
    recording = open_recording(tmp_path / name, sample_rate_hz=5)
    other = recording.reopen(channels=3, channel=2, header_bytes=8, swap_iq=True)
    for samples in (other.read(0, 999), *other.blocks(999)):
        assert np.array_equal(samples, RAMP[3::3].imag + 1j * RAMP[3::3].real)
    assert other.sample_rate_hz == 5 and np.array_equal(recording.read(0, 1000), RAMP)


@pytest.mark.parametrize(
    ("captures", "header", "message"),
    [
        ([], {"datatype": "ri16_le"}, "real-valued.*give datatype ci16_le"),
        ([], {"datatype": "ci12_le"}, "core:datatype: 'ci12_le'"),
        ([], {"sample_rate": None}, "core:sample_rate: missing"),
        ([], {"sample_rate": -1}, "core:sample_rate: -1"),
        ([], {"sample_rate": "1,920,000"}, "core:sample_rate: '1,920,000' is not a number"),
        ([], {"trailing_bytes": 8008}, "truncated; it has 8000 bytes"),
        ([], {"dataset": "../a"}, "same folder"),
        ([], {"dataset": "b.dat"}, "b.dat: No such file"),
        ([], {"sha512": "12"}, "core:sha512"),
        ([at(0), at(1001)], {}, "truncated; it has 1000 samples"),
        ([at(9), at(3)], {}, "must ascend"),
        ([at(0), at(9, global_index=8)], {}, "core:global_index: 8 goes backwards"),
        ([at(0, datetime="2026-02-30T00:00:00Z")], {}, "core:datetime"),
    ],
)
def test_bad_metadata_is_named(tmp_path, captures, header, message):
    with pytest.raises(InputError, match=message):
        opened(tmp_path, *captures, **header)


HEADER_KEYS = ["datatype", "sample_rate", "num_channels", "offset", "trailing_bytes", "dataset"]
CAPTURE_KEYS = ["sample_start", "global_index", "header_bytes", "datetime", "frequency"]
ODD = [None, True, -1, 0.5, 1e-320, 1e308, 10**400, float("nan"), "", "x\0", [], [1], {"a": 1}]


@pytest.mark.parametrize("key", [*HEADER_KEYS, "sha512", *CAPTURE_KEYS])
def test_no_value_of_a_field_gives_a_traceback(tmp_path, key):
    refused = 0
    for value in ODD:
        captures, header = [at(0), at(9, datetime=f"{NOON}Z")], {}
        (captures[1] if key in CAPTURE_KEYS else header)[f"core:{key}"] = value
        try:
            open_recording(write_sigmf(tmp_path / "a", RAMP, 1e6, captures, header)).verify()
        except InputError as error:
            refused += str(tmp_path) in str(error)
    assert refused > len(ODD) / 2


@settings(max_examples=60)
@given(suffix=st.sampled_from(["", ".gz", ".xz", ".zip"]), where=st.floats(0, 0.999))
def test_a_damaged_archive_is_refused_or_still_right(tmp_path_factory, suffix, where):
    folder = tmp_path_factory.mktemp("damage")
    opened(folder, sha512=hashlib.sha512(RAMP.tobytes()).hexdigest())
    path = pack(folder, suffix, "a")
    data = bytearray(path.read_bytes())
    data[int(where * len(data))] ^= 0xFF
    path.write_bytes(data)
    try:
        assert np.array_equal(np.hstack(list(open_recording(path).blocks(999))), RAMP)
    except InputError as error:
        assert path.name in str(error)


def test_changed_or_shortened_samples_are_noticed(tmp_path):
    recording = opened(tmp_path, sha512=hashlib.sha512(b"other").hexdigest())
    for check in (recording.verify, lambda: list(recording.blocks(300))):
        with pytest.raises(InputError, match="does not match core:sha512"):
            check()
    os.truncate(recording.data_path, 80)
    with pytest.raises(InputError, match="got shorter"):
        recording.read(5, 10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--rx raw.bin --rx-type cu8", r"give its sample rate \(--rx-rate\)"),
        ("--rx a --rx-channel 1", "--rx-channel: 1 does not exist.*--rx-channels"),
        ("--rx a --rx-channels 0", "--rx-channels: 0 must be at least 1"),
        ("--rx a --tx-swap-iq", "--tx-swap-iq: describes the file of --tx"),
        ("--rx a --tx real", "real-valued.*--tx-type ci16_le"),
        ("--rx a --tx-rate 1e6", "--tx-rate: describes the file of --tx"),
        ("--rx a --tx b", "b: No such file"),
        ("--rx .", "a folder"),
        ("--rx x.wav --rx-type cs16 --rx-rate 1", "WAV"),
    ],
)
def test_command_line_options(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(opened(tmp_path).data_path, "raw.bin")
    (tmp_path / "x.wav").write_bytes(b"RIFF\0\0\0\0WAVEfmt ")
    write_sigmf(tmp_path / "real", RAMP, 1e6, header=core(datatype="ri16_le"))
    parser = argparse.ArgumentParser()
    recordings.add_arguments(parser)
    good = ["--tx=raw.bin", "--tx-type=cu8", "--tx-rate=5", "--rx=a", "--rx-frequency=4e9"]
    tx, rx = recordings.open_pair(parser.parse_args(good))
    assert (tx.samples, tx.sample_rate_hz, rx.samples, rx.frequency_hz) == (4000, 5, 1000, 4e9)
    assert recordings.open_pair(parser.parse_args(["--rx=a"]))[0] is None
    with pytest.raises(InputError, match=message):
        recordings.open_pair(parser.parse_args(arguments.split()))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--tx two --rx two.sigmf-data", "another of its 2 channels with --rx-channel"),
        ("--tx a --rx a", "give --tx-channels and --rx-channels, and choose with --rx-channel"),
        ("--tx a --rx a --rx-channels 2 --rx-channel 1", "--tx-channels and --rx-channels alike"),
        ("--tx two --rx two --rx-channel 1", None),
        ("--tx a --rx two", None),
        ("--tx packed.sigmf/b --rx packed.sigmf/c", None),
        ("--tx cut --rx cut --tx-channels 2 --rx-channels 2 --rx-channel 1", "into a sample"),
    ],
)
def test_a_file_given_as_both_ends_gets_one_note(tmp_path, monkeypatch, caplog, arguments, words):
    monkeypatch.chdir(tmp_path)
    for name in ("a", "b", "c", "cut", "two"):
        opened(tmp_path, name=name, num_channels=1 + (name == "two"))
    os.truncate("cut.sigmf-data", 7999)
    pack(tmp_path, "", "b", "c")
    parser = argparse.ArgumentParser()
    recordings.add_arguments(parser)
    recordings.open_pair(parser.parse_args(arguments.split()))
    assert [words in message for message in caplog.messages] == [True] * bool(words)
