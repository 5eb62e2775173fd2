"""Scenes and studies with impairments, through the commands."""

import json
import shutil
from pathlib import Path

import numpy as np
import physics
import pytest
from files import json_lines, write_sigmf
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import main
from gnuradio.otfs_radar.studies.journal import key_of
from gnuradio.otfs_radar.studies.trial import Task, run_task
from study_files import SYSTEM, csv_rows, study

REAL_AIR = Path(__file__).parents[2] / "apps" / "scenes" / "real_air.toml"
SMALL = SYSTEM.replace("64\nsymbols = 32", "256\nsymbols = 64\nguard_samples = 256")
WAVEFORM = otfs.Waveform(4e9, 15e3, 256, 64, 256)
TARGET = "[[target]]\nrange_m = 512_345.6\nrate_mps = 15_543.2\nsnr_db = 30\n"
PLAYED = '[[interferer]]\nkind = "recording"\nlevel_db = 25\n'


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def found_in(scene, *options):
    assert main(["simulate", str(scene), "-o", "s", "--frames", "3"]) == 0
    assert main(["estimate", str(scene), "--rx", "s_rx", "-o", "found.jsonl", *options]) == 0
    return json_lines(Path("found.jsonl").read_text())


def assert_target(rows, waveform, snr_db, may_skip=False):
    assert [row["frame"] for row in rows] in ([0, 1, 2], [1, 2] if may_skip else None)
    for row in rows:
        range_m = 512_345.6 - 15_543.2 * row["frame"] * waveform.frame_s
        error = np.array([row["range_m"] - range_m, row["rate_mps"] - 15_543.2])
        assert np.all(abs(error) < 5 * physics.bound(waveform, snr_db)), row
        assert row["snr_db"] == pytest.approx(snr_db, abs=1.5)


def test_the_shipped_scene_shows_its_target_and_nothing_else():
    rows = found_in(REAL_AIR, "--tx", "s_tx")
    assert_target(rows, otfs.load_scene(REAL_AIR).waveform, 24)
    assert otfs.open_recording("s_rx").sample_rate_hz == 10e6


@pytest.mark.parametrize(
    "tables",
    [
        "[radio]\nsample_rate_hz = 5e6\nfrequency_hz = 1.0002e9\nconverter_hz = 3e9\n"
        "delay_s = 2e-5\n[impairments]\nfilter = 'kaiser'",
        "[direct]\nsync = true\nrange_m = 4e5\nrate_mps = 6e3\n"
        "[impairments]\nsample_rate_hz = 5e6\ndirect_db = 30\nclock_ppm = 12",
        "[impairments]\ndirect_db = 35\nfilter = 'kaiser'",
    ],
    ids=["converter and delay", "own clock", "at the waveform's rate"],
)
def test_estimate_reads_what_simulate_wrote(tables):
    Path("scene.toml").write_text(f"{SMALL}{TARGET}{tables}")
    assert_target(found_in("scene.toml", "--tx", "s_tx"), WAVEFORM, 30, may_skip="sync" in tables)


def test_a_radio_table_alone_does_not_change_what_is_simulated():
    Path("scene.toml").write_text(f"{SMALL}[radio]\nsample_rate_hz = 5e6")
    assert otfs.load_scene("scene.toml").make_channel().output_rate_hz == 3.84e6


def test_the_demo_cancels_a_direct_signal(capsys):
    tables = "[simulation]\nframes = 2\n[impairments]\nsample_rate_hz = 5e6\ndirect_db = 40"
    Path("scene.toml").write_text(f"{SMALL}{TARGET}{tables}")
    assert main(["demo", "scene.toml"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[4:6]]
    assert [float(row[-1]) for row in rows] == pytest.approx([30, 30], abs=1.5)
    assert Path("otfs-radar-demo.png").stat().st_size > 10_000


def test_a_recording_lies_beside_its_scene_and_is_never_replaced(tmp_path, rng, capsys):
    (tmp_path / "in").mkdir()
    write_sigmf(tmp_path / "in" / "a_rx", physics.qam(rng, 5000), 1e5)
    Path("in/scene.toml").write_text(f'{SMALL}{TARGET}{PLAYED}recording = "a_rx.sigmf-meta"')
    assert_target(found_in("in/scene.toml"), WAVEFORM, 29.5)
    assert np.mean(abs(otfs.open_recording("s_rx").read(0, 40_000)) ** 2) == pytest.approx(
        317, 0.05
    )
    assert main(["simulate", "in/scene.toml", "-o", "in/a", "--force"]) == 1
    assert otfs.open_recording("in/a_rx").samples == 5000


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ("[impairments]\ndirect = 3", "impairments.direct: unknown key; did you mean direct_db"),
        ("[clutter]\nlevel_db = 3", r"write each as \[\[clutter\]\]"),
        ("[[clutter]]\nlevel_db = 3", r"clutter.behind_m: missing \(clutter 1\)"),
        (f"{PLAYED}recording = 3", "interferer.recording: 3 names no file"),
        (f"{PLAYED}recording = 'lost.wav'", "interferer.recording: .*lost.wav"),
        (f"{PLAYED}recording = {{path = 'a', rate = 1}}", "interferer.recording.rate: unknown"),
        ("[impairments]\noffset_hz = 1e6", "scene.toml: impairments.offset_hz: tuned 1000000 Hz"),
    ],
)
def test_a_bad_table_is_named(tables, message):
    Path("scene.toml").write_text(SMALL + tables)
    with pytest.raises(otfs.InputError, match=message):
        otfs.load_scene("scene.toml")


STUDY = """
[trial]
count = 4
[impairments]
sample_rate_hz = 5e6
filter = "kaiser"
[[interferer]]
kind = "tone"
level_db = 20
offset_hz = 4e5
[sweep]
impairments.direct_db = [20, 45]
estimator.clean = [true, false]
"""


def test_a_study_sweeps_a_direct_signal_that_the_receiver_cancels():
    Path("study.toml").write_text(STUDY + SMALL)
    assert main(["sweep", "study.toml", "--workers", "1"]) == 0
    rows = csv_rows(Path("study.csv"))
    cleaned = [row for row in rows if row["estimator.clean"].lower() == "true"]
    assert [row["hit_rate"] for row in cleaned] == ["1.0", "1.0"] and rows[-1]["hit_rate"] == "0.0"
    for row in cleaned:
        assert float(row["range_rmse_m"]) < 3 * physics.bound(WAVEFORM, 30)[0]
        assert float(row["amplitude_nrmse"]) < 0.15  # So the phase is the true one too.
    points = json.loads(Path("study.json").read_text())["points"]
    assert points[0]["impairments"]["interferers"][0]["level_db"] == 20


def test_a_trial_on_another_clock_is_judged_after_the_receiver_has_locked(tmp_path):
    text = (
        "[direct]\nsync = true\nrange_m = 4e5\n"
        "[impairments]\nsample_rate_hz = 5e6\ndirect_db = 25\nclock_ppm = 12"
    )
    loaded = study(tmp_path, text, SMALL)
    (outcome,) = run_task(Task(0, {"": loaded.points[0]}, ()))[1][""]
    range_m, rate_mps, _, _, paired, count, _ = outcome
    assert paired and count == 1
    assert np.all(abs(np.array([range_m, rate_mps])) < 5 * physics.bound(WAVEFORM, 30))


def test_a_study_addresses_each_table_of_a_list_and_keeps_their_trials_apart(tmp_path):
    text = (
        "[[clutter]]\nbehind_m = 1\nlevel_db = 2\n[[clutter]]\nbehind_m = 3\nlevel_db = 4\n"
        "[sweep]\nclutter.level_db = [5, 6]\nclutter.2.behind_m = [7, 8]"
    )
    points = study(tmp_path, text).points
    assert [point.impairments.clutter for point in points] == [
        (otfs.Clutter(1, level_db), otfs.Clutter(behind_m, 4))
        for level_db in (5, 6)
        for behind_m in (7, 8)
    ]
    assert len({key_of(point, ()) for point in points}) == 4
    with pytest.raises(otfs.InputError, match=r"clutter: has the numbers \[1, 2, 4\]"):
        study(tmp_path, f"{text}\nclutter.4.level_db = [1]")


def test_a_planned_scene_still_finds_its_recording(tmp_path):
    folder = shutil.copytree(REAL_AIR.parent, tmp_path / "in")
    write_sigmf(folder / "other", np.ones(99), 1e5)
    with (folder / "two_satellites.toml").open("a") as file:
        file.write(f'\n{PLAYED}recording = "other.sigmf-meta"')
    assert main(["plan", "in/two_satellites.toml", "--write-scene", "pass.toml"]) == 0
    assert folder / "other.sigmf-data" in otfs.load_scene("pass.toml").impairments.files
