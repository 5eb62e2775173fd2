import csv
import hashlib
import os
import pty
import shutil
import signal
import subprocess
import termios

import numpy as np
import pytest
import sigmf
from files import COMMAND, SCENE, assert_refused, json_lines, otfs_radar, write_sigmf
from matplotlib.image import imread

ESTIMATE = ["estimate", "scene.toml", "--tx", "scene_tx.sigmf-meta", "--rx", "scene_rx.sigmf-meta"]
FIELDS = ["frame", "time_s", "range_m", "rate_mps", "amplitude", "phase_rad", "snr_db"]
FIELDS += ["range_std_m", "rate_std_mps", "ambiguity", "other_range_m", "other_rate_mps"]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    (folder / "scene.toml").write_text(SCENE)
    assert otfs_radar("simulate", "scene.toml", "--frames", 5, cwd=folder).returncode == 0
    return folder


@pytest.fixture
def folder(simulated, tmp_path):
    return shutil.copytree(simulated, tmp_path / "copy")


def received(folder):
    return np.fromfile(folder / "scene_rx.sigmf-data", "<c8")


def test_simulate_writes_valid_sigmf_and_estimate_finds_its_truth(folder):
    sigmf.sigmffile.fromfile(folder / "scene_rx.sigmf-meta").validate()
    done = otfs_radar(*ESTIMATE, "--format", "jsonl", cwd=folder)
    truths = json_lines((folder / "scene_truth.jsonl").read_text())
    assert done.returncode == 0 and len(truths) == 5
    for i, (found, truth) in enumerate(zip(json_lines(done.stdout), truths, strict=True)):
        assert list(found) == FIELDS and found["frame"] == i
        assert truth["range_m"] == pytest.approx(510e3 - 15.5e3 * i * 1.4e-3)
        assert found["range_m"] == pytest.approx(truth["range_m"], abs=4 * found["range_std_m"])
        assert found["rate_mps"] == pytest.approx(15.5e3, abs=4 * found["rate_std_mps"])
        assert abs(np.exp(1j * found["phase_rad"]) - np.exp(1j * truth["phase_rad"])) < 0.2


def test_the_three_formats_agree(folder):
    table = otfs_radar(*ESTIMATE, cwd=folder).stdout.splitlines()
    for name in "out.csv", "out.jsonl":
        assert otfs_radar(*ESTIMATE, "-o", name, cwd=folder).stdout == ""
    rows = list(csv.DictReader((folder / "out.csv").read_text().splitlines()))
    expected = json_lines((folder / "out.jsonl").read_text())
    assert [{key: float(value) for key, value in row.items()} for row in rows] == expected
    assert table[0].split() == FIELDS
    assert float(table[1].split()[2]) == pytest.approx(expected[0]["range_m"], abs=1e-3)


def test_nan_and_cut_off_frames_are_skipped_and_counted(folder):
    rx = received(folder)
    rx[5500] = np.nan
    write_sigmf(folder / "scene_rx", rx[:-700], 1.44e6)
    done = otfs_radar(*ESTIMATE, "--format", "jsonl", cwd=folder)
    assert done.returncode == 0
    assert [row["frame"] for row in json_lines(done.stdout)] == [0, 2, 3]
    assert "1 with NaN" in done.stderr and "1 cut off" in done.stderr


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda f: (f / "scene.toml").unlink(), ["scene.toml"]),
        (lambda f: (f / "scene.toml").write_text(SCENE + "colour = 1"), ["target.colour"]),
        (lambda f: (f / "scene_tx.sigmf-meta").unlink(), ["scene_tx.sigmf-meta"]),
        (lambda f: (f / "scene_rx.sigmf-data").unlink(), ["scene_rx.sigmf-data"]),
        (lambda f: cut(f / "scene_rx.sigmf-meta", 60), ["scene_rx.sigmf-meta", "truncated"]),
        (lambda f: cut(f / "scene_rx.sigmf-data", 24_003), ["scene_rx.sigmf-data", "truncated"]),
        (lambda f: cut(f / "scene_rx.sigmf-data", 24_000), ["scene_rx.sigmf-data", "truncated"]),
        (lambda f: cut(f / "scene_tx.sigmf-data", 0), ["scene_tx.sigmf-data", "truncated"]),
        (lambda f: write_sigmf(f / "scene_rx", received(f), 1e6), ["core:sample_rate", "1440000"]),
        (
            lambda f: write_sigmf(
                f / "scene_rx",
                received(f),
                1.44e6,
                header={"core:sha512": hashlib.sha512().hexdigest()},
            ),
            ["scene_rx.sigmf-data", "core:sha512"],
        ),
    ],
)
def test_bad_input_is_named_without_a_traceback(folder, damage, words):
    damage(folder)
    assert_refused(otfs_radar(*ESTIMATE, cwd=folder), *words)


def test_nothing_is_overwritten_unasked(folder):
    before = received(folder)
    assert_refused(otfs_radar("simulate", "scene.toml", "--seed", 1, cwd=folder), "--force")
    over_input = ["-o", "scene_rx.sigmf-data", "--format", "csv", "--force"]
    assert_refused(otfs_radar(*ESTIMATE, *over_input, cwd=folder), "is an input")
    assert np.array_equal(received(folder), before)


def test_ctrl_c_keeps_every_detection_so_far(folder):
    for end in "tx", "rx":  # The files go on in silence, for longer than the test could wait.
        os.truncate(folder / f"scene_{end}.sigmf-data", 2**36)
    with subprocess.Popen(
        [*COMMAND, *ESTIMATE, "--format", "jsonl"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        rows = json_lines("".join(process.stdout.readline() for _ in range(5)))
        process.send_signal(signal.SIGINT)
        _, messages = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in messages
    assert [row["frame"] for row in rows] == list(range(5)) and messages.startswith("5 of")


def test_a_terminal_gets_a_progress_bar(folder):
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([*COMMAND, *ESTIMATE], cwd=folder, stderr=terminal, check=True)
    assert "/5 [" in os.read(reader, 10_000).decode()


def test_the_demo_prints_errors_near_the_bound_and_saves_its_picture(tmp_path):
    done = otfs_radar("demo", cwd=tmp_path)
    rows = np.array([row.split() for row in done.stdout.splitlines() if row.startswith("    ")])
    _, true_m, found_m, _, bound_m, true_mps, found_mps, _, bound_mps, _ = rows.astype(float).T
    assert done.returncode == 0 and len(rows) == 8
    assert np.all(abs(found_m - true_m) < 4 * bound_m) and np.all(bound_m == 0.48)
    assert np.all(abs(found_mps - true_mps) < 4 * bound_mps)
    assert imread(tmp_path / "otfs-radar-demo.png").std() > 0.1
