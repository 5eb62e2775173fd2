"""The shipped flowgraphs, through GNU Radio's Soapy blocks, on the virtual radio.

The radio falls silent before the receiver's queue is full, so no frame is late on a busy computer.
"""

import re
from pathlib import Path

import numpy as np
import physics
import pytest
import radios
from bench import (
    FRAME,
    FRAME_S,
    PLACE,
    RATE_HZ,
    TUNED,
    TX_RMS,
    WAVEFORM,
    assert_truth,
    echo_gain,
    unbroken,
    virtual,
)
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.radio.calibrations import Calibration, store_calibration

GAPS = [(5 * FRAME, 3), (11 * FRAME + 40_000, 123_457)]
LATE = 200
LEAKAGE, ECHO = (0, 0, 0.4), (*PLACE, echo_gain(30))

# Sends a signal to itself once the flowgraph is at work.
INTERRUPTED = """
import os, runpy, signal, sys, threading, time

def interrupt():
    while not os.path.exists("sent") or os.path.getsize("sent") < 10**6:
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)

threading.Thread(target=interrupt, daemon=True).start()
runpy.run_path(sys.argv.pop(1), run_name="__main__")
"""


@pytest.fixture
def receive(python, app, tmp_path):
    def run(name, frames, *options, **truth):
        result = python(app(name), *options, "--output", "found.csv", "--frames", str(len(frames)))
        assert result.returncode == 0, result.stderr
        assert_truth(tmp_path / "found.csv", frames, **truth)
        return result.stderr.splitlines()[-1]

    return run


@pytest.mark.parametrize(("name", "clock"), [("monostatic_headless", 0), ("monostatic", 1)])
def test_a_monostatic_radar_finds_the_target_through_overflows(receive, name, clock):
    radio = virtual(
        paths=[LEAKAGE, ECHO], start=-4.3217e-3, clock=clock, overflows=GAPS, samples=20 * FRAME
    )
    frames = unbroken(range(19), GAPS, -4.3217e-3)
    status = receive(name, frames, *radio, *TUNED, "--rate", "9.9e6")  # The radio takes 10e6.
    assert f"{len(frames)} frames done, {19 - len(frames)} dropped, 0 clipped; locked" in status


def test_a_calibrated_radio_needs_no_leakage(receive):
    store_calibration(Calibration("soapy:driver=otfs_virtual,serial=1", RATE_HZ, 31.27e-6))
    radio = virtual(paths=[ECHO], start=-31.27e-6, clock=1, overflows=GAPS, samples=20 * FRAME)
    tuned = ["--frequency", "4.000004e9", "--tx-gain", "30"]  # The radio takes 4e9.
    receive("monostatic_headless", unbroken(range(19), GAPS), *radio, *tuned, "--timing", "start")


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    """What a transmitter with the seed 5 sends from frame LATE on."""
    grids = (otfs.frame_symbols(WAVEFORM, 5, LATE + n).astype(complex) for n in range(20))
    tx = np.pad([physics.transmit(grid) for grid in grids], ((0, 0), (0, 512))).ravel()
    spectrum, padded = np.fft.fft(tx, norm="forward"), np.zeros(20 * FRAME, complex)
    padded[: tx.size // 2], padded[-tx.size // 2 :] = np.split(spectrum, 2)
    return (TX_RMS * np.fft.ifft(padded, norm="forward")).astype("<c8")


@pytest.mark.parametrize(("ppm", "clock"), [(20, 0), (-20, 1)])
def test_a_bistatic_station_joins_at_any_time_on_its_own_clock(receive, tmp_path, air, ppm, clock):
    air.tofile(tmp_path / "air")
    radio = virtual(
        hears="air",
        file_rate=RATE_HZ,
        file_frequency=4e9,
        paths=[(300e3, 0, 0.2), ECHO],
        start=0.5 * FRAME_S,
        ppm=ppm,
        clock=clock,
        overflows=GAPS,
        samples=19 * FRAME,
    )
    frames = [LATE + n for n in unbroken(range(1, 19), GAPS, 0.5 * FRAME_S)]
    options = ["--frequency", "4G", "--seed", "5", "--baseline", "300e3"]
    place = PLACE[0] + PLACE[1] * LATE * FRAME_S, PLACE[1]
    status = receive("bistatic_headless", frames, *radio, *options, place=place)
    assert float(re.search(r"clock (\S+) ppm", status)[1]) == pytest.approx(ppm, abs=0.5)


@pytest.mark.parametrize(("injector", "station"), [("", "_headless"), ("_headless", "")])
def test_two_radios_and_a_cable_show_a_fast_target(
    python, app, receive, tmp_path, injector, station
):
    result = python(app(f"injector{injector}"), *virtual(sends="air"), *TUNED, "--frames", "16")
    assert result.returncode == 0, result.stderr
    echo = 10**-1.5
    paths = [(0, 0, TX_RMS / (1 + echo)), (518e3, 15.5e3, TX_RMS * echo / (1 + echo))]
    expected = radios.heard(WAVEFORM, radios.sent(WAVEFORM, 3), paths, 2 * FRAME_S, RATE_HZ)
    sent = np.fromfile(tmp_path / "air", "<c8")
    assert physics.error_db(sent[: expected.size], expected) < -35
    assert abs(sent.view("<f4")).max() < 0.95

    cable = [(1234.5, 0, echo_gain(30) * (1 + echo) / echo)]
    air = {"hears": "air", "file_rate": RATE_HZ, "file_frequency": 4e9}
    radio = virtual(**air, paths=cable, start=2.5 * FRAME_S, ppm=11, samples=12 * FRAME)
    receive(f"bistatic{station}", range(3, 14), *radio, "--frequency", "4G", place=(518e3, 15.5e3))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("monostatic", [], "the frequency (--frequency) and the transmit gain (--tx-gain)"),
        ("monostatic_headless", TUNED[:2], "first set the transmit gain"),
        ("injector", TUNED[:2], "first set the transmit gain"),
        ("injector_headless", TUNED[2:], "first set the frequency"),
        ("injector_headless", [*TUNED, "--rate", "5e6"], "5000000 is below"),
    ],
)
def test_no_radio_is_opened_before_it_is_set(python, app, tmp_path, name, options, message):
    result = python(app(name), *virtual(sends="sent"), *options)
    assert result.returncode == 1 and message in result.stderr and "Traceback" not in result.stderr
    assert not (tmp_path / "sent").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tx-gain", "61"], "device.tx_gain_db: 61 must be at most 60"),
        (["--rx-antenna", "C"], "choose from A, B"),
        (["--rate", "50e6"], "cannot transmit"),
        (["--frequency", "9e9"], "did not take the settings"),
        (["--timing", "start"], "has no calibration at 10000000"),
        (["--output", "kept.csv"], "kept.csv: exists"),
    ],
)
def test_a_setting_that_cannot_hold_sends_nothing(python, app, tmp_path, options, message):
    (tmp_path / "kept.csv").write_text("kept")
    result = python(app("monostatic_headless"), *virtual(sends="sent"), *TUNED, *options)
    assert result.returncode == 1 and message in result.stderr and "Traceback" not in result.stderr
    assert (tmp_path / "sent").stat().st_size == 0 and (tmp_path / "kept.csv").read_text() == "kept"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("name", ["monostatic", "monostatic_headless"])
def test_a_failing_receiver_stops_the_transmitter(python, app, tmp_path, name):
    (tmp_path / "full.jsonl").symlink_to("/dev/full")
    radio = virtual(paths=[LEAKAGE, ECHO], samples=9 * FRAME)
    result = python(app(name), *radio, *TUNED, "--output", "full.jsonl")
    assert result.returncode == 1 and "No space left" in result.stderr
    assert "Traceback" not in result.stderr


def test_ctrl_c_ends_a_run_cleanly(python, app):
    radio = virtual(sends="sent", samples=9 * FRAME)
    result = python("-c", INTERRUPTED, app("monostatic_headless"), *radio, *TUNED)
    assert result.returncode == 0 and "0 frames done" in result.stderr
    assert "not locked" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"address": "lime"}, "names no driver"),
        ({"tx_gain_db": "loud"}, "'loud' is not a number"),
        ({"tx_gain_db": "nan"}, "not a finite number"),
        ({"mode": "receive", "timing": "start"}, "transmits and receives"),
        ({"frequency_hz": 4e9, "tx_gain_db": 0}, "first set the device"),
    ],
)
def test_bad_device_settings_are_named(fields, message):
    with pytest.raises(otfs.InputError, match=message):
        otfs.DeviceSettings(**fields).require()
