"""Compare detections and tracks with a scene's target, and plot what is left."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .. import checks
from ..checks import InputError
from ..results import records
from ..results.reader import read_results
from ..results.records import Record
from ..scenes.placement import find_target
from ..scenes.scene import load_scene
from ..tracking.residuals import Residuals, residuals
from . import console

_COLUMNS = {
    "input": "d",
    "quantity": "17d",
    "frames": "d",
    "mean": "10.3f",
    "median": "10.3f",
    "rms": "10.3f",
    "rms_in_stds": ".2f",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", type=Path, metavar="SCENE", help="scene file (TOML)")
    parser.add_argument(
        "files", type=Path, nargs="+", metavar="FILE", help="detections or tracks from `estimate`"
    )
    parser.add_argument("--target", metavar="NAME", help="default: the window's, or the only one")
    parser.add_argument(
        "--within",
        type=float,
        metavar="CELLS",
        help="leave out what is farther from the prediction; default: the window's size",
    )
    parser.add_argument(
        "--after", type=float, default=0.0, metavar="SECONDS", help="leave out earlier frames"
    )
    parser.add_argument("--format", choices=records.FORMATS, default="table")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="a picture of the residuals")
    console.add_force(parser)


def run(options: argparse.Namespace) -> int:
    scene = load_scene(options.scene)
    paths = [target.trajectory or target.at(0.0) for target in scene.targets]
    if options.target is None and scene.window.along in paths:
        index = paths.index(scene.window.along)
    else:
        index = find_target("--target", options.target, scene.names)
    name = scene.names[index] or "the target"
    within = max(scene.window.cells(scene.waveform))
    within = within if options.within is None else checks.positive("--within", options.within)
    after_s = checks.number("--after", options.after)

    files = {}
    for path in options.files:
        columns = read_results(path)
        late = columns["time_s"] >= after_s
        if not late.any():
            raise InputError(f"{path}: ends before --after {after_s:g}")
        columns = {key: values[late] for key, values in columns.items()}
        files[str(path)] = found = residuals(scene.waveform, scene.targets[index], columns, within)
        if not found.times_s.size:
            raise InputError(
                f"{path}: nothing lies within {within:.3g} cells of {name}; check that the scene "
                "is this file's, or raise --within"
            )
    console.check_outputs([options.plot], options.force, [options.scene, *options.files])
    if options.plot:
        from ..plots import figures
        from ..plots.residuals import draw

        figures.save(draw(name, files), options.plot)
    table = records.RecordWriter(sys.stdout, options.format, _COLUMNS)
    for number, found in enumerate(files.values(), 1):
        table.write(_summary(number, found))
    return 0


def _summary(number: int, found: Residuals) -> Iterator[Record]:
    for key, errors in found.errors.items():
        stds = found.stds.get(key)
        scaled = None if stds is None or not stds.all() else _rms(errors / stds)
        centres = float(errors.mean()), float(np.median(errors))
        values = number, key, errors.size, *centres, _rms(errors), scaled
        yield dict(zip(_COLUMNS, values, strict=True))


def _rms(values: checks.Reals) -> float:
    return float(np.sqrt(np.mean(values**2)))
