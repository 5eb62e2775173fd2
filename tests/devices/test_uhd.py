"""The shipped flowgraphs, through gr-uhd's own blocks and UHD, on the virtual radio."""

import numpy as np
import pytest
from bench import FRAME, PLACE, RATE_HZ, TUNED, assert_truth, echo_gain, unbroken, usrp
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.radio.calibrations import Calibration, store_calibration

pytestmark = pytest.mark.usefixtures("uhd_bridge")
DELAY_S, ECHO = 4.567e-6, (*PLACE, echo_gain(30))


def test_both_ends_start_at_one_time_and_the_calibration_is_applied(python, app, tmp_path):
    store_calibration(Calibration("uhd:serial=31A", RATE_HZ, DELAY_S))
    gaps = [(300_000, 98_765)]
    frames = unbroken(range(8), gaps)
    # The gains add up to those for which the echo has its SNR.
    options = ["--frequency", "4e9", "--tx-gain", "36", "--rx-gain", "24", "--rx-antenna", "B"]
    radio = usrp(paths=[ECHO], start=-DELAY_S, overflows=gaps, samples=9 * FRAME, notes="notes")
    result = python(app("monostatic_headless"), *radio, *options, "--frames", str(len(frames)))
    assert result.returncode == 0 and "uhd:serial=31A" not in result.stderr, result.stderr
    assert_truth(tmp_path / "detections.csv", frames)
    assert "rx antenna B" in (tmp_path / "notes").read_text()


@pytest.mark.parametrize(
    ("serial", "name"), [(",eeprom=31A", "uhd:serial=31A has"), ("", "driver=otfs_virtual,")]
)
def test_a_radio_opens_with_or_without_a_serial_and_a_missing_calibration_is_reported(
    python, app, tmp_path, serial, name
):
    radio = usrp(serial, paths=[ECHO], samples=3 * FRAME)
    result = python(app("monostatic_headless"), *radio, *TUNED, "--frames", "2")
    assert result.returncode == 0, result.stderr
    (warning,) = (line for line in result.stderr.splitlines() if "no calibration at 1000" in line)
    assert name in warning
    assert_truth(tmp_path / "detections.csv", range(2))


def test_a_station_hears_an_injector_and_leaves_its_own_clock_alone(python, app, tmp_path):
    radio = usrp(sends="air", notes="injector")
    result = python(app("injector_headless"), *radio, *TUNED, "--frames", "6")
    assert result.returncode == 0, result.stderr
    assert np.fromfile(tmp_path / "air", "<c8").size >= 6 * FRAME

    echo = 10**-1.5
    air = {"hears": "air", "file_rate": RATE_HZ, "file_frequency": 4e9}
    cable = [(0, 0, echo_gain(30) * (1 + echo) / echo)]
    radio = usrp(**air, paths=cable, start=-DELAY_S, samples=5 * FRAME, notes="station")
    result = python(app("bistatic_headless"), *radio, "--frequency", "4e9", "--frames", "4")
    assert result.returncode == 0, result.stderr
    assert_truth(tmp_path / "detections.csv", range(4), place=(518e3, 15.5e3))
    assert "time 0" in (tmp_path / "injector").read_text()
    assert "time" not in (tmp_path / "station").read_text()


def test_calibrate_measures_from_the_device_time(python):
    radio = usrp(paths=[(3 / 0.7, 0, 0.3)], start=-DELAY_S)
    cable = ["--cable-m", "3", "--velocity-factor", "0.7", "--starts", "2"]
    result = python("-m", "gnuradio.otfs_radar", "calibrate", *radio, *TUNED, *cable)
    assert result.returncode == 0, result.stderr
    assert otfs.stored_delay_s("uhd:serial=31A", RATE_HZ) == pytest.approx(DELAY_S, abs=1e-10)


@pytest.mark.parametrize(
    ("name", "fault", "message"),
    [
        ("monostatic_headless", {"rx_lag": 1.5}, "the receiver has missed its timed start"),
        ("monostatic", {"tx_lag": 1.00001}, "the transmission came too late"),
        ("monostatic_headless", {"underflow": [(2 * FRAME, 100)]}, "ran out of samples"),
    ],
)
def test_a_radar_that_has_missed_its_time_says_so_and_stops(python, app, name, fault, message):
    result = python(app(name), *usrp(paths=[ECHO], samples=9 * FRAME, **fault), *TUNED)
    assert result.returncode == 1 and message in result.stderr and "Traceback" not in result.stderr
