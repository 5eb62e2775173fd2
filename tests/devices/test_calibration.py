"""`otfs-radar calibrate`, and the file that it keeps."""

import json
from concurrent.futures import ThreadPoolExecutor

import companion
import numpy as np
import physics
import pytest
import radios
from bench import FRAME_S, PLACE, RATE_HZ, TUNED, WAVEFORM, assert_truth, virtual
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import main
from gnuradio.otfs_radar.radio.calibrations import (
    Calibration,
    calibrations_path,
    load_calibrations,
    store_calibration,
)

NAME, SCENE = "soapy:driver=otfs_virtual,serial=1", str(companion.APPS / "scenes" / "paper.toml")
CABLE = [(20 / 0.66, 0, 0.3)]


@pytest.fixture
def calibrate(python):
    command = ["-m", "gnuradio.otfs_radar", "calibrate", "--cable-m", "20", "--starts", "2"]
    return lambda *options: python(*command, *options)


@pytest.mark.parametrize(("clock", "delay_s"), [(0, 12.3456e-6), (1, 41.23456e-3)])
def test_a_radio_s_delay_is_measured_without_the_cable_s(calibrate, clock, delay_s):
    result = calibrate(*virtual(paths=CABLE, start=-delay_s, clock=clock), *TUNED)
    assert result.returncode == 0, result.stderr
    assert otfs.stored_delay_s(NAME, RATE_HZ) == pytest.approx(delay_s, abs=1e-10)
    assert result.stdout.startswith(f"{NAME} at 10000000 S/s: delay_s = ")


@pytest.mark.parametrize(
    ("radio", "message"),
    [
        ({"paths": CABLE, "wander": 1e-7}, "changes by 1.00 samples from one start to the next"),
        ({"paths": [(30, 0, 4)]}, "clips"),
        ({"paths": CABLE, "overflows": [(100_000, 5)]}, "samples were lost"),
        ({}, "check the cable"),
    ],
)
def test_a_delay_that_cannot_be_trusted_is_not_stored(calibrate, radio, message):
    result = calibrate(*virtual(**radio), *TUNED)
    assert result.returncode == 1 and message in result.stderr and "Traceback" not in result.stderr
    assert load_calibrations() == []


@pytest.mark.parametrize("options", [TUNED[:2], TUNED[2:]])
def test_calibrate_opens_no_radio_without_frequency_and_gain(calibrate, tmp_path, options):
    result = calibrate(*virtual(sends="sent"), *options)
    assert result.returncode == 1 and "no radio was opened" in result.stderr
    assert not (tmp_path / "sent").exists()


def recorded(rng, path, paths, **how):
    tx = radios.sent(WAVEFORM, 4, otfs.load_scene(SCENE).simulation.seed)
    rx = radios.heard(WAVEFORM, tx, paths, 3.5 * FRAME_S, RATE_HZ, start_s=-7.77e-6, **how)
    radios.with_noise(rng, WAVEFORM, rx, RATE_HZ).astype("<c8").tofile(path)
    return ["--rx", str(path), "--rx-type", "cf32", "--rx-rate", "10e6"]


def test_a_delay_from_a_recording_corrects_estimates(rng, tmp_path, capfd):
    name, found = 'my "radio" é', tmp_path / "found.csv"
    options = ["calibrate", "--scene", SCENE, "--name", name, "--cable-m", "20"]
    options += recorded(rng, tmp_path / "cable", [(20 / 0.66, 0, 10)])
    estimate = ["estimate", SCENE, "--calibration", name, "-o", str(found)]
    estimate += recorded(rng, tmp_path / "sky", [(*PLACE, physics.amplitude(WAVEFORM, 30))])
    assert (main([*options, "--dry-run"]), main(estimate)) == (0, 1)
    assert "has no calibration" in capfd.readouterr().err
    assert (main(options), main(estimate)) == (0, 0)
    assert_truth(found, range(3))
    capfd.readouterr()
    assert main(["calibrate", "--list"]) == 0
    line = capfd.readouterr().out
    assert line.startswith(name)
    assert float(line.split("= ")[1].split()[0]) == pytest.approx(7.77e-6, abs=1e-10)


def test_a_recording_on_another_clock_is_refused(rng, tmp_path, capfd):
    options = ["calibrate", "--scene", SCENE, "--name", "a", "--cable-m", "0"]
    assert main([*options, *recorded(rng, tmp_path / "cable", [(0, 0, 10)], ppm=5)]) == 1
    assert "must share a clock" in capfd.readouterr().err


def test_entries_stored_at_once_all_survive_and_only_their_own_is_replaced():
    entries = [Calibration(f"radio {n % 4}", 1e6 * (1 + n // 4), n * 1e-6) for n in range(16)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(store_calibration, entries))
    entries[5] = Calibration("radio 1", 2e6, -1.0)
    store_calibration(entries[5])
    assert len(load_calibrations()) == 16 and set(load_calibrations()) == set(entries)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_edited_file_keeps_its_notes(encoding):
    entry = {"device": "a", "sample_rate_hz": 1e6, "delay_s": 2e-6, "note": "port é"}
    text = json.dumps({"version": 1, "calibrations": [entry]}, indent=1, ensure_ascii=False)
    calibrations_path().parent.mkdir(parents=True)
    calibrations_path().write_text(text, encoding, newline="\r\n")
    store_calibration(Calibration("b", 1e6, 0))
    assert otfs.stored_delay_s("a", np.nextafter(1e6, 0)) == 2e-6
    assert json.loads(calibrations_path().read_text())["calibrations"][0] == entry


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"version": 1, "calib', "damaged"),
        ("[]", "damaged"),
        ('{"version": 1}', "'calibrations' is missing"),
        ('{"version": 1, "calibrations": {"a": 1}}', "damaged"),
        ('{"version": 1, "calibrations": [{"device": "a"}]}', "damaged"),
        ('{"version": 2}', "has version 2"),
    ],
)
def test_a_file_that_cannot_be_read_is_left_as_it_is(text, message):
    calibrations_path().parent.mkdir(parents=True)
    calibrations_path().write_text(text)
    with pytest.raises(otfs.InputError, match=message):
        store_calibration(Calibration("b", 1e6, 0))
    assert calibrations_path().read_text() == text
