"""Arrays as NumPy, SciPy and MATLAB save them, and Digital RF as its library writes it."""

import os
import struct
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.io
from formats import NOON_S, SAMPLES, all_of, digital_rf, integers, mat73
from gnuradio.otfs_radar import InputError, open_recording

PAIRS, SHORTS = SAMPLES.view("f4").reshape(-1, 2), integers(SAMPLES, 16, "i2").reshape(-1, 2)
TWO = np.stack([SAMPLES[::-1], SAMPLES])
SHAPES = {
    "complex": SAMPLES,
    "double": SAMPLES.astype("c16"),
    "a column": SAMPLES[:, None],
    "two columns": PAIRS,
    "two rows": PAIRS.T.copy(),
    "shorts": SHORTS,
    "channels in rows": TWO,
    "channels in columns": TWO.T.copy(),
}


def save(path, array, kind, **others):
    if kind == "npy":
        with path.open("wb") as file:
            np.save(file, array)
    elif kind == "7.3":
        mat73(path, x=array, **others)
    else:
        with path.open("wb") as file:
            scipy.io.savemat(file, {"x": array} | others, do_compression=kind == "7")
    return path


@pytest.mark.parametrize("kind", ["npy", "5", "7", "7.3"])
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_under_any_name(tmp_path, caplog, kind, shape):
    path = save(tmp_path / "a.bin", SHAPES[shape], kind)
    recording = open_recording(path, 1 if "channels" in shape else None, sample_rate_hz=5)
    assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert recording.full_scale == (1 if shape == "shorts" else None)


@pytest.mark.parametrize(
    "array",
    [
        SAMPLES.astype(">c8"),
        np.asfortranarray(PAIRS),
        PAIRS.astype("f2"),
        SHORTS.view([("re", "i2"), ("im", "i2")]),
    ],
    ids=["big-endian", "fortran", "half", "records"],
)
def test_numpy_s_other_layouts(tmp_path, array):
    path = save(tmp_path / "a.npy", array, "npy")
    assert np.array_equal(all_of(open_recording(path, sample_rate_hz=5)), SAMPLES)


def test_what_is_unclear_about_a_npy_file_is_said(tmp_path, caplog):
    path = tmp_path / "a.npy"
    for array, message in (
        (SAMPLES, "no sample rate; give it as sample_rate_hz"),
        (np.ones((70, 70), "c8"), "shape 70 × 70"),
        (np.array([{}]), "holds object"),
        (np.array(["text"]), "holds <U4"),
        (PAIRS.ravel(), "real-valued.*give datatype cf32_le"),
    ):
        with pytest.raises(InputError, match=rf"a\.npy: .*{message}"):
            open_recording(save(path, array, "npy"))
    assert np.array_equal(all_of(open_recording(path, None, "cf32", 5)), SAMPLES)
    os.truncate(save(path, SAMPLES, "npy"), 128 + 800)
    assert np.array_equal(all_of(open_recording(path, sample_rate_hz=5)), SAMPLES[:100])
    open_recording(save(path, TWO, "npy"), sample_rate_hz=5)
    assert "truncated" in caplog.messages[0] and "2 channels of 600" in caplog.messages[1]
    path.write_bytes(b"\x93NUMPY\2\0\xff\xff\xff\x7f")
    with pytest.raises(InputError, match="2,147,483,647 bytes"):
        open_recording(path)


@pytest.mark.parametrize("kind", ["5", "7", "7.3"])
def test_a_mat_file_s_variables(tmp_path, kind):
    path = save(tmp_path / "a.mat", SAMPLES, kind, Fs=2e6, center_freq=4e9, t=np.arange(9.0))
    recording = open_recording(path)
    assert (recording.samples, recording.sample_rate_hz, recording.frequency_hz) == (600, 2e6, 4e9)
    save(path, SAMPLES[:9], kind, rx=SAMPLES, XDelta=1 / 1.92e6)
    with pytest.raises(InputError, match=r"holds the arrays (x, rx|rx, x); name one"):
        open_recording(path)
    recording = open_recording(path / "rx").reopen(channel=0)
    assert np.array_equal(all_of(recording), SAMPLES) and recording.sample_rate_hz == 1.92e6
    with pytest.raises(InputError, match="datatype: does not apply"):
        recording.reopen(datatype="ci16")
    with pytest.raises(InputError, match="real-valued"):
        open_recording(save(path, SAMPLES.real, kind))
    os.truncate(save(path, SAMPLES, kind), 1000)
    with pytest.raises(InputError, match=r"a\.mat: truncated"):
        open_recording(path)


@pytest.mark.parametrize("kind", ["5", "7", "7.3"])
@pytest.mark.parametrize(("i", "q"), [("I", "Q"), ("re", "im")])
def test_a_mat_file_may_hold_i_and_q_apart(tmp_path, kind, i, q):
    parts = {q: SAMPLES.imag.copy(), i: SAMPLES.real.copy()}
    recording = open_recording(save(tmp_path / "a.mat", np.arange(600.0), kind, fs=2e6, **parts))
    assert np.array_equal(all_of(recording), SAMPLES) and recording.sample_rate_hz == 2e6


@pytest.mark.parametrize("order", "<>")
def test_matlab_stores_whole_doubles_in_narrower_types(tmp_path, order):
    def element(kind, body):
        return struct.pack(f"{order}II", kind, len(body)) + body + bytes(-len(body) % 8)

    matrix = element(6, struct.pack(f"{order}II", 0x806, 0))  # Complex, of the class double.
    matrix += element(5, struct.pack(f"{order}ii", 3, 1)) + element(1, b"iq")
    matrix += element(2, bytes([1, 2, 200])) + element(3, struct.pack(f"{order}3h", -300, 0, 5))
    head = b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(f"{order}HH", 0x100, 0x4D49)
    (tmp_path / "a.mat").write_bytes(head + element(14, matrix))
    recording = open_recording(tmp_path / "a.mat", sample_rate_hz=1)
    assert list(recording.read(0, 9)) == [1 - 300j, 2, 200 + 5j] and recording.full_scale is None


def test_a_compressed_mat_file_is_checked_and_never_loaded_whole(tmp_path):
    path = save(tmp_path / "a.mat", np.zeros(2**23, "c8"), "7", fs=1.0, about={"a": "struct"})
    recording = open_recording(path)
    tracemalloc.start()
    samples = sum(block.size for block in recording.blocks(2**16))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples == 2**23 and peak < 2**25
    data = bytearray(save(path, SAMPLES, "7").read_bytes())
    data[-1] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"a\.mat: truncated or damaged"):
        open_recording(path, sample_rate_hz=1).verify()


def test_digital_rf_with_subchannels_a_gap_and_a_retuning(tmp_path, caplog):
    both = TWO.T.copy()
    tunings = {30: [1e6, 4e9], 900: [1e6, 5e9]}
    folder = digital_rf(tmp_path / "top/ch0", {30: both[:400], 800: both[400:]}, tunings=tunings)
    for path in (folder, folder.parent, folder / "drf_properties.h5"):
        recording = open_recording(path, 1)
        assert np.array_equal(all_of(recording), SAMPLES) and not caplog.messages
    assert (recording.sample_rate_hz, recording.start_ns) == (250e3, NOON_S * 10**9 + 120_000)
    places = [(s.first, s.position, s.frequency_hz) for s in recording.segments]
    assert places == [(0, 0, 4e9), (400, 770, 4e9), (500, 870, 5e9)]
    digital_rf(tmp_path / "top/ch1", {0: SAMPLES})
    with pytest.raises(InputError, match="channels ch0, ch1; name one"):
        open_recording(folder.parent)


@pytest.mark.parametrize("numbers", [SAMPLES, SHORTS], ids=["floats", "shorts"])
def test_digital_rf_s_filler_is_not_samples(tmp_path, numbers):
    folder = digital_rf(tmp_path / "ch0", {30: numbers[:300], 340: numbers[300:]}, continuous=True)
    recording = open_recording(folder)
    expected = np.insert(SAMPLES, 300, [np.nan] * 10)
    assert np.array_equal(all_of(recording), expected, equal_nan=True)
    assert recording.start_ns == NOON_S * 10**9 + 120_000


def test_digital_rf_that_cannot_be_read_says_why(tmp_path, monkeypatch):
    import h5py

    folder = digital_rf(tmp_path / "ch0", {0: SAMPLES})
    with h5py.File(folder / "drf_properties.h5", "r+") as file:
        file.attrs["subdir_cadence_secs"] = 2**40
    with pytest.raises(InputError, match=r"ch0: its Digital RF headers .* beyond the limit"):
        open_recording(folder)
    monkeypatch.setitem(sys.modules, "digital_rf", None)
    with pytest.raises(InputError, match="needs the package digital_rf"):
        open_recording(folder)
