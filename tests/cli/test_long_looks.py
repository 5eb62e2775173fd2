"""The commands on faint targets and on long frames."""

import json
from pathlib import Path

import numpy as np
import pulsed
import pytest
from files import json_lines, otfs_radar

FAINT = Path(__file__).parents[2] / "apps" / "scenes" / "faint.toml"
PULSED = """
[waveform]
carrier_hz = 930e6
spacing_hz = 50
subcarriers = 20000
symbols = 10
[window]
range_m = [1500e3, 1620e3]
rate_mps = [-2e3, 2e3]
acceleration_mps2 = [-300, 0]
"""


def test_the_shipped_faint_target_shows_in_a_run_and_in_no_frame(tmp_path):
    assert otfs_radar("simulate", FAINT, cwd=tmp_path).returncode == 0
    files = "--tx", "faint_tx", "--rx", "faint_rx", "--format", "jsonl"
    done = otfs_radar("estimate", FAINT, *files, "--plot", "faint.png", cwd=tmp_path)
    (row,), time_s = json_lines(done.stdout), 127 * 8.6e-3
    assert (row["frame"], row["frames"]) == (127, 128)
    assert row["range_m"] == pytest.approx(512_900 - (15_488 + 90.4 * time_s) * time_s, abs=10)
    assert row["rate_mps"] == pytest.approx(15_488 + 180.8 * time_s, abs=0.06)
    assert row["acceleration_mps2"] == pytest.approx(180.8, abs=0.1)
    assert "1 run of 128 frames combined" in done.stderr
    assert (tmp_path / "faint.png").stat().st_size > 50_000

    (tmp_path / "longer.toml").write_text(
        FAINT.read_text().replace("frames = 128 ", "frames = 200 ")
    )
    done = otfs_radar("estimate", "longer.toml", *files, cwd=tmp_path)
    assert not done.stdout
    assert "no frames were combined" in done.stderr


def test_design_says_what_each_way_of_combining_needs(tmp_path):
    run = json.loads(otfs_radar("design", FAINT, "--format", "json", cwd=tmp_path).stdout)
    energy, coherent = run["combining"]["ways"]
    # Ideal energy detection needs −1.7 dB here, and the half-cell maps lose 1.4 dB.
    assert energy["needed_snr_db"] == pytest.approx(-0.3, abs=0.4)
    assert coherent["needed_snr_db"] == pytest.approx(-6.0, abs=0.4)
    assert "coherent (chosen)" in otfs_radar("design", FAINT, cwd=tmp_path).stdout


def test_a_pulsed_recording_gives_rows_with_the_acceleration(tmp_path, rng):
    path = pulsed.anywhere(rng)
    for name, samples in zip(("tx", "rx"), pulsed.frame(rng, path), strict=True):
        samples.astype(np.complex64).tofile(tmp_path / f"{name}.cf32")
    (tmp_path / "scene.toml").write_text(PULSED)
    files = "--tx", "tx.cf32", "--tx-rate", "1e6", "--rx", "rx.cf32", "--rx-rate", "1e6"
    done = otfs_radar("estimate", "scene.toml", *files, "--format", "jsonl", cwd=tmp_path)
    (row,) = json_lines(done.stdout)
    assert row["rate_mps"] == pytest.approx(path.rate_mps, abs=0.3)
    assert row["acceleration_mps2"] == pytest.approx(path.acceleration_mps2, abs=3)
    assert 0.3 < row["acceleration_std_mps2"] < 1
