import csv
import json
from datetime import datetime

import numpy as np
import pytest
import sky
from files import SCENE, json_lines
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside sky.toml. Returns its output, or its error if it should fail."""
    sky.write_scene(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(command.split()) == status
        return capsys.readouterr()[status]

    return run


def seconds(stamp):
    return (datetime.fromisoformat(stamp) - sky.START).total_seconds()


def test_rows_hold_the_range_its_derivatives_and_the_snr(run):
    rows = json_lines(run("plan sky.toml --hours 0.1 --step 45 --format jsonl"))
    assert [seconds(row["utc"]) for row in rows] == [row["time_s"] for row in rows]
    assert [row["time_s"] for row in rows] == list(range(0, 361, 45))
    for row in rows[:3]:
        before, now, after = (sum(sky.rock_legs_m(row["time_s"] + s)) for s in (-0.1, 0, 0.1))
        assert row["range_m"] == pytest.approx(now, abs=0.01)
        assert row["rate_mps"] == pytest.approx((before - after) / 0.2, abs=0.1)
        assert row["acceleration_mps2"] == pytest.approx((2 * now - before - after) / 0.01, abs=0.1)
        assert row["snr_db"] == pytest.approx(sky.rock_snr_db(row["time_s"]), abs=1e-3)
        assert row["direct"] is True


def test_a_pass_ends_at_the_limit_and_its_row_holds_its_extremes(run, tmp_path):
    run("plan sky.toml --hours 1 --min-snr 30 -o passes.csv")
    (one,) = csv.DictReader((tmp_path / "passes.csv").read_text().splitlines())
    for time_s in seconds(one["rise"]) + np.array([0, float(one["duration_s"])]):
        assert sky.rock_snr_db(time_s) == pytest.approx(30, abs=0.2)
    rows = json_lines(run("plan sky.toml --hours 1 --min-snr 30 --step 0.05 --format jsonl"))
    for key, extreme in ("range_m", min), ("acceleration_mps2", min), ("snr_db", max):
        assert float(one[key]) == pytest.approx(extreme(row[key] for row in rows), rel=1e-4)


def test_a_written_scene_stands_alone_and_keeps_every_body_on_its_course(run, tmp_path):
    name = """a "b" \\ $c$ \\frac é"""
    others = (
        f'[[target]]\nname = {json.dumps(name)}\nelements = "sky.tle"\n'
        'object = "ROCK"\nsnr_db = 9\n'
        '[[target]]\nname = "probe"\nposition_m = [9e6, 0, 9e6]\nvelocity_mps = [0, 900, 0]\n'
        'frame = "itrs"\namplitude = 1\n'
        '[[target]]\nname = "hidden"\nposition_m = [0, 0, -9e6]\namplitude = 1\n'
    )
    window = f"along = {json.dumps(name)}\nrange_m = [1e3, 8e3]"
    text = sky.SCENE.replace('along = "ROCK"\nrange_span_m = 6000', window) + others
    before = otfs.load_scene(sky.write_scene(tmp_path, text))
    run(
        "plan sky.toml --start 2027-03-01T13:28:10 --pass 1 --at 20"
        " --write-scene a.toml --plot a.png"
    )
    (tmp_path / "sky.tle").unlink()
    after = otfs.load_scene(tmp_path / "a.toml")
    assert (after.start - sky.START).total_seconds() == 30
    assert after.names == ("ROCK", name, "probe")
    assert after.window.range_span_m == pytest.approx(7e3)
    assert after.window.middle == pytest.approx(before.target(name).at(30)[:2])
    for kept in after.names:
        assert after.target(kept).at(1) == pytest.approx(before.target(kept).at(31), abs=1e-3)


def test_passes_need_nothing_but_the_geometry(run, tmp_path):
    text = "[transmitter]\nlatitude_deg = 52\nlongitude_deg = 10\n[[target]]\ntle = "
    sky.write_scene(tmp_path, text + json.dumps(sky.ROCK))
    lines = run("plan sky.toml --start 2027-03-01 --plot a.png").splitlines()
    assert len(lines) > 3 and len(set(map(len, lines))) == 1
    assert "waveform: missing" in run("plan sky.toml --start 2027-03-01 --write-scene a.toml", 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--hours 1e9", "--hours: 1000000000 must be at most 744"),
        ("--hours 400", "object 99901: stale"),
        ("--start tomorrow", "--start: 'tomorrow' is not a time"),
        ("--target PEBBLE", "--target: 'PEBBLE' is unknown"),
        ("--pass 99", "--pass: 99 must be at most"),
        ("--step 0", "--step: 0 must be at least"),
        ("--step 0.001 -o a.csv", "rows are past the limit"),
        ("--frames 5", "--write-scene"),
        ("--min-snr 99 --write-scene a.toml", "ROCK has no pass"),
        ("--at 9000 --write-scene a.toml", "lower --frames or --at"),
        ("--write-scene sky.toml --force", "this is an input"),
        ("--write-scene sky.tle --force", "this is an input"),
        ("--write-scene a.csv -o a.csv", "its own file"),
        ("--plot a.doc", "must end in"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(run, tmp_path, options, message):
    assert message in run(f"plan sky.toml {options}", 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["sky.tle", "sky.toml"]


@pytest.mark.parametrize("delimiter", [",", ";", "  "])
def test_residuals_are_those_of_the_nearest_row_of_each_frame(run, tmp_path, delimiter):
    sky.write_scene(tmp_path, SCENE)
    rows = [("time_s", "range_m", "rate_mps", "range_std_m")]
    for frame, errors_m in enumerate([(900, 3), (-4,), (5e4,)]):
        time_s = frame * 21 / 15e3
        rows += [(time_s, 510e3 - 15.5e3 * time_s + error_m, 15_502, 0.5) for error_m in errors_m]
    (tmp_path / "a.csv").write_text("\n".join(delimiter.join(map(str, row)) for row in rows))
    ranges, rates = json_lines(run("residuals sky.toml a.csv --format jsonl --plot a.png"))
    assert (ranges["frames"], ranges["mean"]) == (2, pytest.approx(-0.5))
    assert (ranges["rms"], ranges["rms_in_stds"]) == pytest.approx((12.5**0.5, 50**0.5))
    assert (rates["mean"], rates["rms_in_stds"]) == (2, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no detections"),
        ("time_s,range_m\n0,1", "line 2: rate_mps: missing"),
        ("time_s,range_m,rate_mps\n0,far,1", "line 2: range_m: 'far' is not a number"),
        ('{"time_s": 0, "range_m": 1, "rate_mps": 2}\n{"time_s"', "line 2: is cut off"),
        ("time_s,range_m,rate_mps\n0,1,1", "nothing lies within"),
    ],
)
def test_residuals_name_what_is_wrong_with_a_file(run, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    assert f"a.csv: {message}" in run("residuals sky.toml a.csv", 1)
