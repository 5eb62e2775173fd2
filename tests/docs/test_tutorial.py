"""Runs the commands of docs/tutorial.md, as they stand there."""

import os
import re
import shlex
import shutil
import subprocess
import tomllib
from datetime import datetime
from pathlib import Path

import numpy as np
import physics
import pytest
from files import COMMAND

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """The tutorial's folder, and the lines that its commands print."""
    checkout = tmp_path_factory.mktemp("checkout")
    (checkout / "apps").symlink_to(ROOT / "apps")
    command = checkout / "otfs-radar"
    command.write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    command.chmod(0o755)
    result = subprocess.run(
        ["sh", "-ec", "".join(blocks("sh"))],
        cwd=checkout,
        env=os.environ | {"PATH": f"{checkout}{os.pathsep}{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stderr
    yield checkout / "tutorial", result.stdout.splitlines()
    shutil.rmtree(checkout / "tutorial")


def test_the_scene_and_its_passes_are_as_shown(done):
    scene = tomllib.loads((done[0] / "two_satellites.toml").read_text(encoding="utf-8"))
    assert tomllib.loads(blocks("toml")[0]).items() <= scene.items()
    header, *shown = blocks("text")[0].splitlines()
    assert done[1][0] == header == done[1][len(shown) + 1]
    # Each release of Skyfield predicts the Earth's rotation a little differently.
    for cell, printed in zip(" ".join(shown).split(), " ".join(done[1][1:]).split(), strict=False):
        if cell.endswith("Z"):
            assert abs(datetime.fromisoformat(cell) - datetime.fromisoformat(printed)).seconds <= 1
        else:
            assert float(printed) == pytest.approx(float(cell), rel=0.01, abs=0.3)


def test_one_track_follows_the_orbit_through_every_frame(done):
    header, *shown = blocks("text")[1].splitlines()
    printed = [line.split() for line in done[1][done[1].index(header) + 1 :]]
    assert [row[:2] for row in printed] == [line.split()[:2] for line in shown]
    frames, _, _, rms, in_stds = np.array([row[2:] for row in printed], float).T
    assert np.all(frames >= 297)
    assert rms[:2] == pytest.approx(physics.bound(physics.TABLE_I, 30.4), rel=0.2)
    assert rms[2] < rms[0] / 3
    assert np.all(in_stds < 2)
    assert set(np.genfromtxt(done[0] / "tracks.csv", delimiter=",", names=True)["track"]) == {1}


def test_the_pictures_are_made(done):
    for name in "passes", "residuals":
        assert (done[0] / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (ROOT / "docs" / "figures" / f"tutorial_{name}.png").is_file()
