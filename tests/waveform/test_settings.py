import dataclasses

import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from physics import TABLE_I, TABLE_I_WINDOW


def test_table_one_has_the_papers_resolutions():
    assert TABLE_I.range_cell_m == pytest.approx(39.0, abs=0.05)
    assert TABLE_I.rate_cell_mps == pytest.approx(8.78, abs=0.005)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("carrier_hz", float("nan")),
        ("carrier_hz", 4),
        ("carrier_hz", "4e9"),
        ("spacing_hz", -1),
        ("subcarriers", 0),
        ("subcarriers", 10**400),
        ("subcarriers", 2**20),
        ("symbols", 12.5),
        ("symbols", True),
        ("guard_samples", -1),
        ("pulse", "square"),
        ("spectrum", "centred"),
    ],
)
def test_a_bad_waveform_names_its_key(key, value):
    with pytest.raises(otfs.InputError, match=f"waveform.{key}"):
        dataclasses.replace(TABLE_I, **{key: value})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("range_m", (519e3, 500e3)),
        ("range_m", (-1, 5)),
        ("range_m", 5),
        ("range_m", (0, 1e12)),
        ("rate_mps", (0, float("inf"))),
        ("rate_mps", (1, 2, 3)),
        ("rate_mps", (-299e3, 299e3)),
    ],
)
def test_a_bad_window_names_its_key(key, value):
    with pytest.raises(otfs.InputError, match=f"window.{key}"):
        otfs.Estimator(TABLE_I, dataclasses.replace(TABLE_I_WINDOW, **{key: value}))


def test_numpy_numbers_and_lists_are_taken():
    assert otfs.Waveform(np.float32(4e9), 15000, np.int64(512), 128.0) == TABLE_I
    assert otfs.Window([500e3, 519e3], np.array([15000, 16000])) == TABLE_I_WINDOW
