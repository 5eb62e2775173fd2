"""Annotations lie on the echo, and other programs can read them."""

import hashlib
import json
import math
import tarfile

import formats
import numpy as np
import pytest
import sigmf
from files import write_sigmf
from gnuradio import otfs_radar as otfs

C = 299_792_458
WAVEFORM = otfs.Waveform(4e9, 10e3, 100, 10)  # 1 ms a frame, 1 MHz wide.
SAMPLES = np.arange(20_000, dtype=np.complex64)
THEIRS = {"core:sample_start": 3000, "core:sample_count": 5, "core:comment": 'é "theirs"'}
GAPS = [
    {"core:sample_start": 0, "core:frequency": 4.0002e9},
    {"core:sample_start": 6000, "core:global_index": 11_000},
    {"core:sample_start": 15_000, "otfs_radar:unknown_gap": True},
]


def frame(time_s, *delays_s, rate_mps=0.0):
    found = (otfs.Detection(delay * C, rate_mps, 1, 0, math.inf, 1, 1) for delay in delays_s)
    return otfs.FrameResult(7, time_s, tuple(found))


@pytest.fixture
def recording(tmp_path):
    header = {"core:sha512": hashlib.sha512(SAMPLES.tobytes()).hexdigest()}
    path = write_sigmf(tmp_path / "rx", SAMPLES, 2e6, GAPS, header)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"annotations": [THEIRS]}))
    return otfs.open_recording(path)


def spans(path):
    found = json.loads(path.read_text(), parse_constant=pytest.fail)["annotations"]
    return [(entry["core:sample_start"], entry["core:sample_count"]) for entry in found]


def test_annotations_cover_the_echoes_across_gaps_and_rates(tmp_path, recording):
    before = recording.path.read_bytes()
    writer = otfs.AnnotationWriter(tmp_path / "found", recording, WAVEFORM, start_s=0.5e-3)
    assert spans(writer.path) == [(3000, 5)]
    writer.write(frame(0, 2.5e-3, 1e-3))
    writer.write(frame(3e-3, 1e-3, 2.75e-3, 4e-3))  # Lost, cut by the gap, and after it.
    writer.write(frame(12e-3, 1e-3))
    writer.write(frame(12e-3, 1e-3), departure=15_500)
    writer.close()
    expected = [(1000, 2000), (3000, 5), (4000, 2000), (6000, 1500), (8000, 2000), (17_500, 2000)]
    assert spans(writer.path) == expected
    assert writer.unplaced == 2
    assert THEIRS in json.loads(writer.path.read_text())["annotations"]
    assert recording.path.read_bytes() == before


@pytest.mark.filterwarnings("error:Found undeclared")
@pytest.mark.parametrize("folder", [".", "elsewhere"])
@pytest.mark.parametrize("kind", ["pair", "raw", "archive"])
def test_the_new_file_is_valid_and_leads_to_the_samples(tmp_path, recording, kind, folder):
    if kind == "raw":
        raw = recording.data_path.rename(tmp_path / "rx.bin")
        recording = otfs.open_recording(raw, datatype="fc32", sample_rate_hz=2e6)
    elif kind == "archive":
        with tarfile.open(tmp_path / "rx.sigmf", "w") as archive:
            for path in (recording.path, recording.data_path):
                archive.add(path, f"rx/{path.name}")
        recording = otfs.open_recording(tmp_path / "rx.sigmf")
    (tmp_path / folder).mkdir(exist_ok=True)
    for overwrite in (False, True):
        writer = otfs.AnnotationWriter(
            tmp_path / folder / "found", recording, WAVEFORM, overwrite=overwrite
        )
        writer.write(frame(0, 1e-3, rate_mps=15e3))
        writer.close()
    other = sigmf.sigmffile.fromfile(str(writer.path))
    other.validate()
    assert np.array_equal(other.read_samples(100, 50), SAMPLES[100:150])
    ours, centre_hz = other.get_annotations()[0], (kind != "raw") * 4e9 + 4e9 * 15e3 / C
    assert ours["core:freq_lower_edge"] == pytest.approx(centre_hz - 0.5e6, abs=1)
    assert ours["core:freq_upper_edge"] == pytest.approx(centre_hz + 0.5e6, abs=1)
    assert (ours["otfs_radar:frame"], ours["otfs_radar:rate_mps"]) == (7, 15e3)
    again = otfs.open_recording(writer.path)
    assert again.segments == recording.segments
    assert np.array_equal(next(again.blocks(10**6)), SAMPLES)


def test_a_compressed_archive_gets_metadata_alone(tmp_path, recording):
    with tarfile.open(tmp_path / "rx.sigmf.gz", "w:gz") as archive:
        for path in (recording.path, recording.data_path):
            archive.add(path, path.name)
    packed = otfs.open_recording(tmp_path / "rx.sigmf.gz")
    otfs.AnnotationWriter(tmp_path / "found", packed, WAVEFORM).close()
    sigmf.sigmffile.fromfile(str(tmp_path / "found.sigmf-meta")).validate()
    with pytest.raises(otfs.InputError, match="core:metadata_only"):
        otfs.open_recording(tmp_path / "found")


def test_no_recording_is_ever_written_over(tmp_path, recording):
    write_sigmf(tmp_path / "tx", SAMPLES, 1e6)
    (tmp_path / "link.sigmf-meta").symlink_to(recording.path)
    (tmp_path / "old.sigmf-meta").write_text("old")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("rx", "rx.sigmf-meta", "rx.sigmf-data", "link", "tx", "old"):
        with pytest.raises(otfs.InputError, match="choose another"):
            otfs.AnnotationWriter(tmp_path / name, recording, WAVEFORM, overwrite=name != "old")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def as_npy(path):
    with path.open("wb") as file:
        np.save(file, formats.SAMPLES)


LOSS = [(0, "rx_time", (9, 0.5)), (0, "rx_rate", 2e6), (250, "rx_time", (9, 0.50015))]
WRITERS = {
    "wav": lambda path: path.write_bytes(formats.wav(after=formats.auxi(4_000_000_000))),
    "sdriq": lambda path: path.write_bytes(formats.sdriq() + b"\0"),
    "npy": as_npy,
    "detached": lambda path: formats.file_meta(path, tags=LOSS, detached=True),
    "inline": lambda path: formats.file_meta(path, tags=LOSS),
    "mat": lambda path: formats.mat73(path, x=formats.SAMPLES),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_other_formats_are_described_in_sigmf(tmp_path, caplog, kind):
    WRITERS[kind](tmp_path / "rx.bin")
    recording = otfs.open_recording(tmp_path / "rx.bin", sample_rate_hz=2e6)
    writer = otfs.AnnotationWriter(tmp_path / "found", recording, WAVEFORM)
    writer.write(frame(0, 50e-6))
    writer.close()
    assert spans(writer.path) == [(100, 500)]
    sigmf.SigMFFile(json.loads(writer.path.read_text())).validate()
    assert ("core:metadata_only" in caplog.text) == (kind == "mat")
    if kind != "mat":
        again = otfs.open_recording(writer.path)
        assert np.array_equal(formats.all_of(again), formats.SAMPLES) and not again.notes
        assert again.start_ns == recording.start_ns
        for ours, theirs in zip(again.segments, recording.segments, strict=True):
            assert (ours.first, ours.frequency_hz) == (theirs.first, theirs.frequency_hz)
            assert ours.position == pytest.approx(theirs.position)


def test_the_band_is_mirrored_in_a_file_with_i_and_q_swapped(tmp_path, recording):
    writer = otfs.AnnotationWriter(tmp_path / "found", recording.reopen(swap_iq=True), WAVEFORM)
    writer.write(frame(0, 1e-3))
    writer.close()
    ours = json.loads(writer.path.read_text())["annotations"][0]
    assert (ours["core:freq_lower_edge"], ours["core:freq_upper_edge"]) == (3.9999e9, 4.0009e9)
