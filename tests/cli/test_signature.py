"""From samples of a spinning body to its period, by the commands."""

import json
from pathlib import Path

import numpy as np
import pytest
import spinning
from files import assert_refused, otfs_radar, write_sigmf
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.cli.main import main
from spinning import NARROW, PATH

SCENE = f"""
[waveform]
carrier_hz = 4e9
spacing_hz = 15e3
subcarriers = 8
symbols = 128

[window]
range_m = [{PATH.range_m - 30e3}, {PATH.range_m + 20e3}]
rate_mps = [{PATH.rate_mps - 200}, {PATH.rate_mps + 800}]

[simulation]
period_frames = {spinning.PERIOD}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the echoes of a body that turns in 1.1 s, and of a steady point."""
    folder, rng = tmp_path_factory.mktemp("signature"), np.random.default_rng(5)
    bodies = [spinning.Body(1.1, ((4, 1, 0.8), (3, 4, 0.6))), spinning.point(526e3, 5.5e3)]
    write_sigmf(folder / "rx", spinning.stream(rng, NARROW, bodies, 2.5, 28), NARROW.sample_rate_hz)
    (folder / "scene.toml").write_text(SCENE)
    done = otfs_radar("estimate", "scene.toml", "--rx", "rx", "--echoes", "e.npy", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_body_has_its_period_and_the_point_has_none(folder, capsys):
    assert main(["signature", str(folder / "e.npy"), "--format", "jsonl"]) == 0
    point, body = map(json.loads, capsys.readouterr().out.splitlines())
    assert point["period_s"] is None
    assert abs(body["period_s"] - 1.1) < 4 * body["period_std_s"] < 0.02 * 1.1


def test_a_track_is_described_and_drawn(folder, capsys):
    picture = folder / "body.png"
    assert main(["signature", str(folder / "e.npy"), "--track", "2", "--plot", str(picture)]) == 0
    text = capsys.readouterr().out
    assert text.startswith("track 2: spin period 1.") and "twice a turn" in text
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main(["signature", str(folder / "e.npy"), "--track", "2", "--before", "1.5"]) == 0
    assert capsys.readouterr().out.startswith("track 2: no spin period")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--track", "7"], "no track 7, only 1, 2"),
        (["--after", "9"], "leave no frame"),
        (["--plot", "p.gif"], "must end in"),
        (["--plot", "p.png", "--window", "9"], "--window: 9 must be at most"),
    ],
)
def test_bad_options_are_refused(folder, capsys, monkeypatch, options, words):
    monkeypatch.chdir(folder)
    assert main(["signature", "e.npy", *options]) == 1 and words in capsys.readouterr().err


def test_estimate_keeps_an_existing_file_of_echoes(folder):
    done = otfs_radar("estimate", "scene.toml", "--rx", "rx", "--echoes", "e.npy", cwd=folder)
    assert_refused(done, "e.npy: exists")


def test_the_shipped_scene_gives_one_track_and_its_period(tmp_path):
    scene = otfs.load_scene(Path(__file__).parents[2] / "apps/scenes/rocket_body.toml")
    waveform, reference, channel = scene.waveform, scene.make_reference(), scene.make_channel()
    with otfs.EchoWriter(tmp_path / "e.npy", waveform, scene.window) as writer:
        options = {"tracking": otfs.TrackingSettings(), "on_observation": writer.write}
        radar = otfs.Radar(waveform, scene.window, scene.make_reference(), **options)
        for frame in range(scene.simulation.frames):
            for rx in channel.push(reference.frame(frame).samples):
                radar.feed(rx)
    rows = otfs.read_echoes(tmp_path / "e.npy")
    assert set(rows["track"]) == {1}
    assert otfs.find_spin(rows).period_s == pytest.approx(1.6, rel=0.002)
