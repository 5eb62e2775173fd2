"""The passive flowgraphs on the virtual radio's two channels, through gr-soapy and gr-uhd.

The looks are a tenth as long as by default, at ten times the carrier, so the cells are the same.
"""

import csv

import numpy as np
import pytest
from bench import NOISE_RMS, usrp, virtual

CARRIER_HZ, BAND_HZ, LOOK_S, LOOK = 2.05e9, 2e6, 0.025, 62_500
BASELINE_M, START_S, SENT_RMS = 30e3, 1e-3, 0.2
AIRCRAFT = [(41_500, -235, 26), (15_800, 33, 25), (12_340, 180, 42)]  # Excess, rate and SNR.
TUNED = ["--frequency", str(CARRIER_HZ), "--look", str(LOOK_S)]


def gain(level_db):
    """Of a path that has this power in a sample, over the noise in the band."""
    return 10 ** (level_db / 20) * NOISE_RMS * np.sqrt(BAND_HZ * LOOK_S / LOOK) / SENT_RMS


def air(**arguments):
    """The radar's own antenna has these levels at a gain of 24 dB, and the reference at 10 dB."""
    things = [(0, 0, 15), (3_210, 0, 5), (17_000, 0, 0)]
    things += [(r, v, snr_db - 10 * np.log10(BAND_HZ * LOOK_S)) for r, v, snr_db in AIRCRAFT]
    return {
        "broadcast": SENT_RMS,
        "file_rate": BAND_HZ,
        "file_frequency": CARRIER_HZ,
        "start": START_S,
        "paths": [(BASELINE_M + r, v, gain(level_db + 6)) for r, v, level_db in things],
        "reference": [(BASELINE_M, 0, gain(28 + 20))],
    } | arguments


@pytest.fixture
def driver(request):
    if request.param is usrp:
        request.getfixturevalue("uhd_bridge")
    return request.param


@pytest.fixture
def watch(python, app, tmp_path):
    """Runs a flowgraph, which must find the aircraft and nothing else in exactly these frames."""

    def run(name, radio, frames, *options, baseline_m=0, lost_s=0):
        gains = "--rx-gain", "24", "--reference-gain", "10"
        ends = "--output", "found.csv", "--frames", str(len(frames))
        result = python(app(name), *radio, *TUNED, *gains, *ends, *options)
        assert result.returncode == 0, result.stderr
        with (tmp_path / "found.csv").open() as file:
            rows = [{k: float(v or "nan") for k, v in row.items()} for row in csv.DictReader(file)]
        rows.sort(key=lambda row: (row["frame"], row["rate_mps"]))
        assert [row["frame"] for row in rows] == list(np.repeat(frames, 3)), result.stderr
        for row, (range_m, rate_mps, snr_db) in zip(rows, AIRCRAFT * len(frames), strict=True):
            time_s = START_S + row["frame"] * LOOK_S + lost_s * (row["frame"] > 1)
            assert abs(row["range_m"] - baseline_m - range_m + rate_mps * time_s) < (
                4.5 * row["range_std_m"]
            )
            assert abs(row["rate_mps"] - rate_mps) < 4.5 * row["rate_std_mps"]
            assert row["snr_db"] == pytest.approx(snr_db, abs=1.6)
        return result.stderr

    return run


@pytest.mark.parametrize(
    ("name", "driver"), [("passive", virtual), ("passive_headless", usrp)], indirect=["driver"]
)
def test_aircraft_are_found_through_an_overflow(watch, tmp_path, name, driver):
    timed = {"clock": 1} if driver is virtual else {}
    radio = driver(
        **air(overflows=[(1.3 * LOOK, LOOK)], samples=5.5 * LOOK, notes="notes", **timed)
    )
    options = "--rx-antenna", "A", "--reference-antenna", "B", "--baseline", str(BASELINE_M)
    said = watch(name, radio, [0, 3, 4], *options, baseline_m=BASELINE_M)
    assert "3 frames done, 2 dropped, 0 clipped" in said and "calibrat" not in said
    notes = (tmp_path / "notes").read_text()
    assert "rx antenna A" in notes and "reference antenna B" in notes and "time" not in notes
    assert ("2 channels start at" in notes) == (driver is usrp)


def test_an_overflow_on_a_radio_without_a_clock_makes_only_the_times_wrong(watch):
    radio = virtual(**air(overflows=[(1.5 * LOOK, 4 * LOOK)], samples=8.5 * LOOK))
    assert "too early" in watch("passive_headless", radio, [0, 2, 3], lost_s=4 * LOOK_S)


def test_channels_that_start_apart_are_lined_up_by_the_direct_signal(watch):
    radio = virtual(**air(lag=40 / 2.5e6, samples=2.5 * LOOK))
    assert "40 samples earlier" in watch("passive_headless", radio, [0, 1], "--timing", "direct")


@pytest.mark.parametrize(
    ("driver", "arguments", "options", "message"),
    [
        (virtual, {}, [], "serial=1,noise=0.01,dc=0.02: has no second receive channel"),
        (usrp, {}, [], "has no second receive channel"),
        (virtual, air(detune=5), [], "took 2050000000 and 2050000005"),
        (usrp, air(), ["--reference-gain", "61"], "device.reference_gain_db: 61 must be at most"),
    ],
    indirect=["driver"],
)
def test_a_radio_that_cannot_do_it_is_refused(python, app, driver, arguments, options, message):
    result = python(app("passive_headless"), *driver(**arguments), *TUNED, *options)
    assert result.returncode == 1 and message in result.stderr and "Traceback" not in result.stderr
