"""No damage to a file gives a traceback, a hang, a huge allocation or a nameless error."""

import json
import os
import time

import formats
import numpy as np
import pytest
import scipy.io
from formats import SAMPLES
from gnuradio.otfs_radar import InputError, open_recording

# More find more; `OTFS_RADAR_MUTATIONS=20000` is a thorough run.
MUTATIONS = int(os.environ.get("OTFS_RADAR_MUTATIONS", "200"))
TAGS = [(0, "rx_time", (9, 0.5)), (0, "rx_freq", 4e9), (120, "rx_time", (9, 0.6))]
XML = '<?xml version="1.0"?><Definition RadioCenterFreq="100" UTC="01-03-2026 12:00:00"/>'
FEW = SAMPLES[:150]
EXTREMES = [
    b"\0" * 8,
    b"\xff" * 8,
    b"\xff\xff\xff\x7f",
    b"\x7f\xff\xff\xff",
    b"\0\0\0\x80",
    b"9e99",
]


def written(path, data):
    path.write_bytes(data)
    return path


def npy(path, array):
    np.save(path, array)
    return path


def mat(path, compressed):
    scipy.io.savemat(path, {"fs": 1e6, "about": "text", "x": FEW}, do_compression=compressed)
    return path


def sigmf(path):
    captures = [
        {"core:sample_start": 20 * n, "core:datetime": f"2026-03-01T12:00:00.{n * n:06d}Z"}
        for n in range(6)
    ]
    header = {"core:datatype": "cf32_le", "core:sample_rate": "1000000"}
    written(path.with_suffix(".sigmf-data"), FEW.tobytes())
    return written(path, json.dumps({"global": header, "captures": captures}).encode())


def digital_rf(folder, pattern):
    formats.digital_rf(folder / "a", {30: SAMPLES[:300]}, tunings={30: [4e9]})
    return max((folder / "a").glob(pattern))


# Each writes a recording into a folder, and returns the file to damage.
FILES = {
    "wav": lambda f: written(f / "a.wav", formats.wav(FEW, formats.auxi(9), formats.auxi(9))),
    "rf64": lambda f: written(
        f / "a.wav", formats.wav(FEW, formats.chunk(b"auxi", XML.encode("utf-16-le")), rf64=True)
    ),
    "sdriq": lambda f: written(f / "a.sdriq", formats.sdriq(FEW[:9])),
    "gqrx": lambda f: written(f / "gqrx_20260301_120000_100_100_fc.raw", FEW.tobytes()),
    "inline": lambda f: formats.file_meta(f / "a", FEW, TAGS),
    "detached": lambda f: formats.file_meta(f / "a", FEW, TAGS, True).with_suffix(".hdr"),
    "npy": lambda f: npy(f / "a.npy", FEW[:9]),
    "npy rows": lambda f: npy(f / "a.npy", FEW[:18].reshape(2, 9)),
    "mat 5": lambda f: mat(f / "a.mat", False),
    "mat 7": lambda f: mat(f / "a.mat", True),
    "mat 7.3": lambda f: formats.mat73(f / "a.mat", x=FEW, fs=1e6),
    "sigmf": lambda f: sigmf(f / "a.sigmf-meta"),
    "digital rf properties": lambda f: digital_rf(f, "drf_properties.h5"),
    "digital rf tuning": lambda f: digital_rf(f, "metadata/*/*.h5"),
    "digital rf samples": lambda f: digital_rf(f, "*/rf@*.h5"),
}


def mutated(rng, original):
    data = bytearray(original)
    for _ in range(rng.integers(1, 4)):
        at = int(len(data) * rng.random() ** 2)  # Headers come first.
        match rng.integers(6):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + rng.integers(1, 9)]
            case 2:
                extreme = EXTREMES[rng.integers(len(EXTREMES))]
                data[at : at + len(extreme)] = extreme
            case 3:
                data[at : at + 1] = b"%d" % rng.integers(10)
            case _:
                data[at : at + 1] = rng.bytes(1)
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, rng, kind):
    file = FILES[kind](tmp_path)
    path = tmp_path / "a" if "digital" in kind else file
    original, outcomes = file.read_bytes(), set()
    assert open_recording(path, sample_rate_hz=1e6).samples > 0
    for _ in range(MUTATIONS // (4 if "digital" in kind else 1)):
        file.unlink()  # HDF5 would share a file that the last round left open.
        file.write_bytes(mutated(rng, original))
        started_s = time.process_time()
        try:
            recording = open_recording(path, sample_rate_hz=1e6 if "npy" in kind else None)
            assert sum(block.size for block in recording.blocks(2**16)) == recording.samples
            assert json.dumps(recording.metadata, allow_nan=False)
            outcomes.add("read")
        except InputError as error:
            assert str(error).startswith(str(tmp_path)) and len(str(error)) < 1000
            outcomes.add("refused")
        assert time.process_time() - started_s < 2
    assert "refused" in outcomes or kind == "gqrx"  # That has no header to damage.
