"""The street radar on the virtual radio, with levels from the radar equation."""

import csv

import companion
import numpy as np
import physics
import pytest
import yaml
from bench import NOISE_RMS, RATE_HZ, TX_RMS, virtual
from gnuradio import otfs_radar as otfs

BAND_HZ, FRAME_S, WAVELENGTH_M = 7.68e6, 640 / 15e3, physics.C / 5.8e9
NOISE_W = 1.380649e-23 * 290 * BAND_HZ * 10**0.8
SENT_W, ANTENNAS, ISOLATION = 1e-5, 10**2.4, 1e-5
MOVERS = [(0.5, 30, 1.4), (10, 70, -13.9)]  # Cross-section, distance and speed.
UNIT = NOISE_RMS * np.sqrt(BAND_HZ / RATE_HZ)  # The noise in the band, at the converter.


def level(rcs_m2, distance_m):
    """An echo's power in a sample, over the noise."""
    spreading = WAVELENGTH_M**2 / ((4 * np.pi) ** 3 * distance_m**4)
    return SENT_W * ANTENNAS * rcs_m2 * spreading / NOISE_W


def snr_db(rcs_m2, distance_m):
    return 10 * np.log10(level(rcs_m2, distance_m) * BAND_HZ * FRAME_S)


def street():
    things = [*MOVERS, (100, 45, 0), (0.3, 8.5, 0), (10, 21, 0)]
    paths = [(2 * d, 2 * v, np.sqrt(level(rcs, d)) * UNIT / TX_RMS) for rcs, d, v in things]
    return virtual(
        paths=[(0, 0, np.sqrt(SENT_W * ISOLATION / NOISE_W) * UNIT / TX_RMS), *paths],
        start=-1.2345e-3,
        samples=round(2.3 * FRAME_S * RATE_HZ),
        taps=[(0.04, 0.95, 0.04, -0.02)],
        saturation=TX_RMS * 10 ** (14 / 20),
        jitter=[(10 ** (-37 / 20), 100e3)],
        image=[(0.006, 0.008)],
        tones=[(UNIT * 10**0.5, 2.1e6)],
        data=[(UNIT * 10**0.75, -2.5e6, 1e-3, 10e-3, 1e6)],
    )


def test_the_car_and_the_person_are_found_and_nothing_else(python, app, tmp_path):
    options = "--frequency", "5.8e9", "--tx-gain", "30", "--output", "found.csv", "--frames", "2"
    result = python(app("street_headless"), *street(), *options)
    assert result.returncode == 0, result.stderr
    with (tmp_path / "found.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda r: (r["frame"], float(r["range_m"])))
    assert [int(row["frame"]) for row in rows] == [0, 0, 1, 1], rows
    for row, (rcs_m2, distance_m, speed_mps) in zip(rows, MOVERS * 2, strict=True):
        now_m = distance_m - speed_mps * int(row["frame"]) * FRAME_S
        assert float(row["range_m"]) / 2 == pytest.approx(now_m, abs=1)
        assert float(row["rate_mps"]) / 2 == pytest.approx(speed_mps, abs=0.05)
        assert float(row["snr_db"]) == pytest.approx(snr_db(rcs_m2, distance_m) - 1, abs=1.5)


def test_the_scene_has_the_levels_of_the_link_budget():
    scene = otfs.load_scene(companion.APPS / "scenes" / "street.toml")
    assert scene.waveform.frame_s == pytest.approx(FRAME_S)
    for target, (rcs_m2, distance_m, speed_mps) in zip(scene.targets, MOVERS, strict=True):
        assert (target.range_m, target.rate_mps) == (2 * distance_m, 2 * speed_mps)
        assert target.amplitude**2 == pytest.approx(level(rcs_m2, distance_m), rel=0.03)
    leakage_db = 10 * np.log10(SENT_W * ISOLATION / NOISE_W)
    assert scene.impairments.direct_db == pytest.approx(leakage_db, abs=0.2)


@pytest.mark.parametrize("name", ["street", "street_headless"])
def test_the_flowgraphs_have_the_scenes_waveform_and_window(name):
    scene = otfs.load_scene(companion.APPS / "scenes" / "street.toml")
    graph = yaml.safe_load((companion.APPS / f"otfs_radar_{name}.grc").read_text())
    fields = {block["name"]: block["parameters"] for block in graph["blocks"]}
    for key in "spacing_hz", "subcarriers", "symbols", "guard_samples":
        assert float(fields["waveform"][key]) == getattr(scene.waveform, key)
    keys = "nearest_m", "farthest_m", "lowest_mps", "highest_mps"
    limits = tuple(float(fields["search_window"][key]) for key in keys)
    assert limits == scene.window.range_m + scene.window.rate_mps
