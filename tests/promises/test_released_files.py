"""Today's code opens, whole, the files that the release wrote."""

import csv
import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import main
from gnuradio.otfs_radar.radio.calibrations import Calibration, load_calibrations, store_calibration
from gnuradio.otfs_radar.results.reader import read_results
from gnuradio.otfs_radar.studies.journal import Journal
from gnuradio.otfs_radar.studies.study import load_study

RELEASED = Path(__file__).with_name("released")
MOTION = ["time_s", "range_m", "rate_mps", "range_std_m", "rate_std_mps"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A copy to work in."""
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "released"))
    return Path.cwd()


def csv_rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def json_rows(path):
    return [json.loads(line) for line in path.read_text().split("\n") if line]


def holds(new, old):
    """Whether a JSON document has all of an older one; objects may have gained keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_a_written_scene_keeps_every_value():
    scene = otfs.load_scene(RELEASED / "scene.toml")
    assert scene.waveform == otfs.Waveform(4e9, 15625, 16, 8, guard_samples=16)
    assert scene.window == otfs.Window((2e3, 12e3), (-400, 400))
    assert scene.estimator == otfs.EstimatorSettings("ml", targets=1)
    assert scene.tracking == otfs.TrackingSettings(confirm_hits=2, coast_frames=5)
    assert scene.radio == otfs.RadioSettings(remove_dc=False, full_scale=1)
    assert scene.direct == otfs.DirectPath(cancel=False, clutter_cells=4)
    assert scene.target("probe") == otfs.Target(6e3, 150, amplitude=1, phase_rad=0.5)
    simulation = {"frames": 9, "seed": 7, "noise_power": 0.01, "constellation": "qam16"}
    assert holds(vars(scene.simulation), simulation | {"period_frames": 4})


def test_a_planned_scene_puts_its_target_where_the_release_did():
    scene = otfs.load_scene(RELEASED / "planned.toml")
    (truth,) = json_rows(RELEASED / "planned_truth.jsonl")
    target = scene.target("EXAMPLE DEBRIS")
    assert scene.start == datetime(2027, 3, 1, 13, 28, 50, 180000, UTC)
    # Later tables of the Earth's rotation may turn the site by up to a second, or 300 m.
    assert target.range_m == pytest.approx(truth["range_m"], abs=300)
    assert target.rate_mps == pytest.approx(truth["rate_mps"], abs=3)
    assert target.amplitude == pytest.approx(truth["amplitude"], rel=1e-3)
    assert scene.window.range_m == pytest.approx((target.range_m - 2e3, target.range_m + 2e3))
    assert scene.window.rate_mps == pytest.approx((target.rate_mps - 100, target.rate_mps + 100))


@pytest.mark.parametrize("name", ["recording.sigmf-meta", "annotations.sigmf-meta"])
def test_a_recording_keeps_its_samples_gap_and_retuning(name):
    recording = otfs.open_recording(RELEASED / name)
    numbers = np.fromfile(RELEASED / "recording.sigmf-data", "<i2") / 32768
    assert np.array_equal(recording.read(0, 10**4), numbers[::2] + 1j * numbers[1::2])
    assert (recording.samples, recording.sample_rate_hz) == (1266, 250e3)
    assert recording.start_ns == 1_800_000_000 * 10**9
    assert [(s.first, s.samples, s.position, s.frequency_hz) for s in recording.segments] == [
        (0, 470, 0, 4e9),
        (470, 508, 500, 4e9),
        (978, 288, 1008, 4e9 + 1e3),
    ]


def test_annotations_survive_being_annotated_again(folder):
    old = json.loads((folder / "annotations.sigmf-meta").read_text())["annotations"]
    recording = otfs.open_recording("annotations.sigmf-meta")
    otfs.AnnotationWriter("again", recording, otfs.load_scene("scene.toml").waveform).close()
    assert len(old) == 8
    assert otfs.open_recording("again.sigmf-meta").metadata["annotations"] == old


@pytest.mark.parametrize("suffix, rounding", [("csv", 0), ("jsonl", 0), ("txt", 5e-3)])
@pytest.mark.parametrize(
    "name, columns",
    [
        ("detections", MOTION),
        ("tracks", [*MOTION, "track", "acceleration_mps2", "acceleration_std_mps2"]),
    ],
)
def test_results_are_read_back(name, columns, suffix, rounding):
    read, rows = read_results(RELEASED / f"{name}.{suffix}"), json_rows(RELEASED / f"{name}.jsonl")
    for column in columns:
        most = rounding / 100 if column == "time_s" else rounding
        assert list(read[column]) == pytest.approx([row[column] for row in rows], rel=0, abs=most)


def test_the_recording_still_gives_the_released_rows_and_columns(folder):
    outputs = "-o new_detections.csv --tracks new_tracks.csv --annotations new"
    assert main(f"estimate scene.toml --rx recording {outputs}".split()) == 0
    for name in "detections.csv", "tracks.csv":
        old, new = csv_rows(folder / name), csv_rows(folder / f"new_{name}")
        assert list(new[0])[: len(old[0])] == list(old[0])
        for before, now in zip(old, new, strict=True):
            assert (now["frame"], now["time_s"]) == (before["frame"], before["time_s"])
            for value, deviation in ("range_m", "range_std_m"), ("rate_mps", "rate_std_mps"):
                assert abs(float(now[value]) - float(before[value])) < float(before[deviation]) / 2
    old, new = (
        json.loads((folder / f"{name}.sigmf-meta").read_text())["annotations"]
        for name in ("annotations", "new")
    )
    for before, now in zip(old, new, strict=True):
        assert now.keys() >= before.keys()
        assert now["core:sample_start"] == before["core:sample_start"]


def test_a_study_keeps_its_points():
    study = load_study(RELEASED / "study.toml")
    assert [
        (p.labels["case"], p.estimator.method, p.estimator.blocks, p.trial.snr_db, p.trial.count)
        for p in study.points
    ] == [("ml", "ml", None, 30, 3), ("ml", "ml", None, 40, 3), ("DD-MF", "dd-mf", 4, 30, 3)]


def test_a_sweep_resumes_on_the_journal_and_gives_the_released_results(folder):
    """Saved trials count only for the code that ran them, so these are kept and run again."""
    assert main(["sweep", "study.toml", "-o", "sweep", "--workers", "1"]) == 0

    journal = Journal(folder / "sweep.journal")
    trials = list(journal.read())
    journal.close()
    saved = [(line["trial"], line["outcomes"]) for line in json_rows(RELEASED / "sweep.journal")]
    assert len(saved) == 3
    assert trials[:3] == saved

    for before, now in zip(*(csv_rows(f / "sweep.csv") for f in (RELEASED, folder)), strict=True):
        assert now["case"] == before.pop("case")
        numbers = {column: float(cell) for column, cell in before.items()}
        again = {column: float(now[column]) for column in before}
        assert again == pytest.approx(numbers, rel=0.05, abs=1e-3)

    old, new = (json.loads((f / "sweep.json").read_text()) for f in (RELEASED, folder))
    assert new["software"].keys() >= old.pop("software").keys()
    assert holds(new, old)


def test_calibrations_are_found_and_survive_a_new_one(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "otfs_radar").mkdir()
    shutil.copy(RELEASED / "calibrations.json", tmp_path / "otfs_radar")
    (entry,) = json.loads((RELEASED / "calibrations.json").read_text())["calibrations"]
    assert otfs.stored_delay_s("bench", 1e6) == pytest.approx(2.5e-6, abs=1e-9)
    store_calibration(Calibration("other", 1e6, 1e-6))
    assert holds(vars(load_calibrations()[0]), entry)
