"""List a target's passes, plot one, and write a scene for part of it."""

import argparse
import contextlib
import functools
import math
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from .. import atomic, checks
from ..checks import InputError
from ..geometry.passes import MAX_SPAN_S, Forecast, Pass
from ..geometry.path import SignalPath
from ..geometry.times import stamp, utc
from ..results import records
from ..results.records import Record
from ..scenes.placement import Placed, Placement, restarted
from ..scenes.planned_scene import planned_scene
from ..scenes.scene import MAX_FRAMES, Simulation
from ..scenes.tables import Table, build, read_toml
from ..waveform.grid import Waveform
from . import console

MAX_ROWS = 10**6
_BATCH = 1000
_PASS_COLUMNS = {
    "pass": "4d",
    "rise": "20d",
    "duration_s": ".1f",
    "closest": "20d",
    "range_m": "9.0f",
    "rise_rate_mps": ".0f",
    "set_rate_mps": ".0f",
    "acceleration_mps2": ".1f",
    "snr_db": ".1f",
    "elevation_deg": ".1f",
    "direct": "d",
}
_STEP_COLUMNS = {
    "pass": "4d",
    "utc": "24d",
    "time_s": "10.3f",
    "range_m": "12.2f",
    "rate_mps": "10.2f",
    "acceleration_mps2": ".2f",
    "snr_db": ".1f",
    "transmitter_leg_m": ".0f",
    "receiver_leg_m": ".0f",
    "azimuth_deg": ".2f",
    "elevation_deg": ".2f",
    "direct": "d",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scene", type=Path, metavar="SCENE", help="scene file (TOML)")
    parser.add_argument("--target", metavar="NAME", help="default: the window's, or the only one")
    search = parser.add_argument_group("search")
    search.add_argument("--start", metavar="TIME", help="UTC, or now; default: the scene's, or now")
    search.add_argument("--hours", type=float, default=24.0, help="default: %(default)g")
    search.add_argument("--max-range", type=float, metavar="M", help="of the whole path")
    search.add_argument("--min-snr", type=float, metavar="DB", help="in one frame")
    search.add_argument(
        "--pass",
        type=int,
        dest="number",
        metavar="N",
        help="list only this one; the plot and the scene show it, or else the strongest",
    )
    results = parser.add_argument_group("results")
    results.add_argument("--step", type=float, metavar="SECONDS", help="a row this often in a pass")
    results.add_argument(
        "--format", choices=records.FORMATS, help="default: from the name of --output, or a table"
    )
    for *names, text in (
        ("-o", "--output", "the list; default: standard output"),
        ("--plot", "a picture of the passes, and of one in detail"),
        ("--write-scene", "a scene for part of the pass"),
    ):
        results.add_argument(*names, type=Path, metavar="FILE", help=text)
    results.add_argument("--frames", type=int, help="in the new scene; default: as in SCENE")
    results.add_argument(
        "--at",
        type=float,
        metavar="SECONDS",
        help="how long after the rise the new scene starts; default: it spans the closest approach",
    )
    console.add_force(parser)


def run(options: argparse.Namespace) -> int:
    _check_options(options)
    document = read_toml(options.scene)
    if options.start or "start" not in document:
        now = datetime.now(UTC).replace(microsecond=0)
        given = options.start not in (None, "now")
        document = restarted(document, utc("--start", options.start) if given else now)
    with _naming(options.scene):
        plan = _Plan(document, options)
    outputs = [options.output, options.plot, options.write_scene]
    console.check_outputs(outputs, options.force, [options.scene, *plan.placement.files])
    if not plan.passes:
        problem = f"{plan.name} has no pass in {options.hours:g} h from {stamp(plan.path.origin)}"
        if options.plot or options.write_scene or options.number is not None:
            raise InputError(f"{problem}; give more --hours or looser limits")
        console.note(problem)
    numbers = list(range(1, len(plan.passes) + 1))
    if options.number is not None:
        numbers = [checks.whole("--pass", options.number, 1, len(plan.passes))]
    best = max(numbers, key=plan.merit, default=0)
    with _naming(options.scene):
        scene = plan.scene(best, options.frames, options.at) if options.write_scene else None

    rows = plan.steps(numbers, options.step) if options.step else map(plan.summary, numbers)
    style = options.format or (records.format_of(options.output) if options.output else "table")
    with contextlib.ExitStack() as stack:
        out = (
            stack.enter_context(records.create_text(options.output))
            if options.output
            else sys.stdout
        )
        records.RecordWriter(out, style, _STEP_COLUMNS if options.step else _PASS_COLUMNS).write(
            rows
        )
    if options.plot:
        from ..plots import figures, passes

        span_s = options.hours * 3600
        figures.save(passes.draw(plan.name, plan.forecast, plan.passes, best, span_s), options.plot)
    if scene:
        with atomic.replacing(options.write_scene) as file:
            file.write(scene)
        console.note(f"wrote {options.write_scene}, for pass {best}")
    return 0


def _check_options(options: argparse.Namespace) -> None:
    checks.positive("--hours", options.hours, MAX_SPAN_S / 3600)
    for check, name, *limits in (
        (checks.number, "max_range", 1, 1e13),
        (checks.number, "min_snr", -200, 200),
        (checks.number, "step", 1e-3),
        (checks.number, "at", 0),
        (checks.whole, "frames", 1, MAX_FRAMES),
    ):
        if (value := vars(options)[name]) is not None:
            check("--" + name.replace("_", "-"), value, *limits)
    outputs = [p.resolve() for p in (options.output, options.plot, options.write_scene) if p]
    if len(set(outputs)) < len(outputs):
        raise InputError("--output, --plot and --write-scene: each needs its own file")
    if options.plot:
        from ..plots import figures

        figures.check_name(options.plot)
    if not options.write_scene and (options.at is not None or options.frames):
        raise InputError("--at and --frames: describe the scene of --write-scene; give that too")


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Plan:
    """A scene's target and its passes, which are numbered from 1."""

    def __init__(self, document: Table, options: argparse.Namespace) -> None:
        self._document, self.placement = document, Placement(document, options.scene.parent)
        window = document.get("window")
        along = window.get("along") if isinstance(window, dict) else None
        key = "window.along" if along and not options.target else "--target"
        self._target: Placed = self.placement.target(key, options.target or along)
        self.name = self._target.name or "the target"
        if not isinstance(self._target.trajectory, SignalPath):
            raise InputError(f"{self.name} has no passes; give it elements, a site or a position")
        self.path = self._target.trajectory
        link, rcs_m2, snr_db = self.placement.link, self._target.rcs_m2, None
        if link and rcs_m2:
            snr_db = functools.partial(link.snr_db, self._waveform, rcs_m2)
        elif options.min_snr is not None:
            raise InputError("--min-snr: the SNR is unknown; give target.rcs_m2 and a [link]")
        self.forecast = Forecast(self.path, snr_db)
        self.passes = self.forecast.passes(options.hours * 3600, options.max_range, options.min_snr)
        self._accelerations_mps2 = self.forecast.peak_accelerations_mps2(self.passes)
        self._snrs_db = self.forecast.best_snrs_db(self.passes)
        self._elevations_deg = self.forecast.best_elevations_deg(self.passes)

    @property
    def _waveform(self) -> Waveform:
        if "waveform" not in self._document:
            raise InputError("waveform: missing; the SNR and a new scene need a [waveform] table")
        return build(Waveform, "waveform", self._document["waveform"])

    def merit(self, number: int) -> float:
        snr_db = self._snrs_db[number - 1]
        return (
            -self.path.at(self.passes[number - 1].closest_s).range_m if snr_db is None else snr_db
        )

    def summary(self, number: int) -> Record:
        one: Pass = self.passes[number - 1]
        rise, closest, last = map(self.path.at, one)
        direct = self.forecast.direct(np.array([one.closest_s]))
        values = (
            *(number, stamp(self.path.origin, one.rise_s), one.set_s - one.rise_s),
            *(stamp(self.path.origin, one.closest_s), closest.range_m),
            *(rise.rate_mps, last.rate_mps, self._accelerations_mps2[number - 1]),
            *(self._snrs_db[number - 1], self._elevations_deg[number - 1]),
            None if direct is None else bool(direct[0]),
        )
        return dict(zip(_PASS_COLUMNS, values, strict=True))

    def steps(self, numbers: list[int], step_s: float) -> Iterator[Record]:
        """Rows at whole steps from the start."""
        spans = {
            number: range(math.ceil(one.rise_s / step_s), math.floor(one.set_s / step_s) + 1)
            for number, one in enumerate(self.passes, 1)
            if number in numbers
        }
        if (count := sum(map(len, spans.values()))) > MAX_ROWS:
            raise InputError(
                f"--step: {count:,} rows are past the limit of {MAX_ROWS:,}; give a longer step, "
                "or one --pass"
            )
        return (
            row
            for number, span in spans.items()
            for first in range(0, len(span), _BATCH)
            for row in self._rows(number, np.array(span[first : first + _BATCH]) * step_s)
        )

    def _rows(self, number: int, times_s: checks.Reals) -> Iterator[Record]:
        columns = self.forecast.samples(times_s)
        for index, time_s in enumerate(times_s):
            row = {key: None if v is None else v[index].item() for key, v in columns.items()}
            yield {"pass": number, "utc": stamp(self.path.origin, time_s, 3)} | row

    def scene(self, number: int, frames: int | None, at_s: float | None) -> str:
        one, waveform = self.passes[number - 1], self._waveform
        simulation = build(Simulation, "simulation", self._document.get("simulation", {}))
        frames = frames or simulation.frames
        length_s, duration_s = waveform.frame_time_s(frames), one.set_s - one.rise_s
        if (at_s or 0) + length_s > duration_s:
            raise InputError(
                f"pass {number} lasts {duration_s:.1f} s, and {frames} frames from {at_s or 0:g} s "
                f"would end at {(at_s or 0) + length_s:.1f} s; lower --frames or --at"
            )
        centred_s = min(max(one.closest_s - length_s / 2, one.rise_s), one.set_s - length_s)
        begin_s = centred_s if at_s is None else one.rise_s + at_s
        start = self.path.origin + timedelta(milliseconds=math.ceil(begin_s * 1e3))
        return planned_scene(self._document, self.placement, self._target, waveform, start, frames)
