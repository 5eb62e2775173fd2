"""The live display's panels, for a whole recording."""

import itertools
import textwrap
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ..checks import Reals
from ..estimation.detection import FrameResult
from ..estimation.observation import Observation
from ..estimation.range_rate_map import MapMaker
from ..receiver.status import Status
from ..results import health, records
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import figures
from .snapshot import ALARM_COLOUR, Snapshot, track_colour
from .units import Unit

if TYPE_CHECKING:
    from ..tracking.coherent.growth import Growth

_MOST_FRAMES = 2000  # Past this, every other one is let go.
_MOST_ROWS = 10
_LEVELS = {
    "interference_db": ("Interference taken out", "C0"),
    "direct_residual_db": ("Direct signal left", "C2"),
    "sensitivity_lost_db": ("Sensitivity lost", ALARM_COLOUR),
}


class Overview:
    """Collects a recording's results, and draws them as the live display would.

    The map and the table show the last frame that had a detection. Above them stands the last
    coherent run that had one, if there are runs.
    """

    def __init__(self, waveform: Waveform, window: Window, status: Status) -> None:
        self._waveform, self._window, self._status = waveform, window, status
        self._shown: tuple[FrameResult, Observation] | None = None
        self._kept: list[tuple[FrameResult, records.Record]] = []
        self._losses = health.Losses()
        self._count, self._stride = 0, 1
        self._growth: Growth | None = None

    def add_run(self, growth: "Growth") -> None:
        if growth.offset or not (self._growth and self._growth.offset):
            self._growth = growth

    def add(self, result: FrameResult, observation: Observation) -> None:
        if result.detections or not (self._shown and self._shown[0].detections):
            self._shown = result, observation.copy()
        status = self._status.record()
        self._losses.add(result.frame, status)
        if self._count % self._stride == 0:
            self._kept.append((result, status))
        self._count += 1
        if len(self._kept) > _MOST_FRAMES:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def figure(self) -> Figure:
        """Draw the panels. At least one frame must have been added."""
        assert self._shown
        result, observation = self._shown
        snapshot = Snapshot(
            result.frame,
            result.time_s,
            MapMaker(self._waveform, self._window)(observation),
            records.detection_records(result),
            records.track_records(result),
            self._status.record(),
        )
        figure = figures.new(13, 8.5 + 3.5 * bool(self._growth))
        sheet: Figure | SubFigure = figure
        if self._growth:
            from .growth import draw_growth

            above, sheet = figure.subfigures(2, height_ratios=(3.5, 8.5))
            draw_growth(above, self._growth)
        panels = sheet.subplot_mosaic(
            [["map", "ranges"], ["map", "levels"], ["table", "floor"], ["table", "load"]],
            height_ratios=(5, 3, 1.5, 1.5),
        )
        _draw_map(sheet, panels["map"], snapshot)
        _draw_table(panels["table"], snapshot)
        self._draw_ranges(panels["ranges"], snapshot.units[0])
        self._draw_levels(panels["levels"], panels["floor"])
        self._draw_load(panels["load"])
        for name in "levels", "floor", "load":
            panels[name].sharex(panels["ranges"])
        if warning := self._losses.warning:
            text = textwrap.fill(health.sentence(warning), 120)
            figure.suptitle(text, color=ALARM_COLOUR, fontweight="bold")
        if levels := health.levels(snapshot.status):
            figure.supxlabel(textwrap.fill(f"Last frame: {levels}", 160), fontsize="medium")
        return figure

    def _history(self, key: str) -> tuple[Reals, Reals]:
        """The times of the kept frames, and a field of their status, with NaN for None."""
        times_s = np.array([result.time_s for result, _ in self._kept])
        return times_s, np.array([status[key] for _, status in self._kept], float)

    def _draw_levels(self, panel: Axes, floor: Axes) -> None:
        times_s, floor_db = self._history("noise_floor_db")
        panel.set(ylabel="dB", title="Cleaning, against the noise floor")
        floor.set(ylabel="dB", title="Noise floor")
        if np.isnan(floor_db).all():
            for empty in panel, floor:
                empty.set_yticks([])
                empty.text(0.5, 0.5, "Not measured", ha="center", transform=empty.transAxes)
            return
        for key, (label, colour) in _LEVELS.items():
            if not np.isnan(levels_db := self._history(key)[1]).all():
                panel.plot(times_s, levels_db, ".-", markersize=2, color=colour, label=label)
        low, high = panel.get_ylim()
        panel.set_ylim(min(low, -1), max(high, 5))  # Or tenths of a dB would look like trouble.
        panel.legend(loc="best", fontsize="small")
        floor.plot(times_s, floor_db, ".-", markersize=2)
        floor.set_ylim(np.nanmin(floor_db) - 2, np.nanmax(floor_db) + 2)

    def _draw_load(self, panel: Axes) -> None:
        times_s, load = self._history("load")
        panel.plot(times_s, 100 * load, ".-", markersize=2)
        panel.set(xlabel="Time (s)", ylabel="%", title=health.counts(self._status.record()))
        panel.set_ylim(0, 110 * max(1, load.max()))

    def _draw_ranges(self, panel: Axes, unit: Unit) -> None:
        results = [result for result, _ in self._kept]
        found = [(r.time_s, d.range_m / unit.size) for r in results for d in r.detections]
        panel.plot(*np.reshape(found, (-1, 2)).T, ".", color="0.5", label="Detections")
        tracked = sorted(
            (t.track, r.time_s, t.range_m / unit.size) for r in results for t in r.tracks
        )
        for index, (track, points) in enumerate(itertools.groupby(tracked, lambda p: p[0])):
            label = f"Track {track}" if index < _MOST_ROWS else None
            panel.plot(*np.transpose(list(points))[1:], color=track_colour(track), label=label)
        thinned = f", one frame in {self._stride}" * (self._stride > 1)
        panel.set(ylabel=f"Range ({unit.name})", title=f"Range against time{thinned}")
        panel.ticklabel_format(useOffset=False)
        panel.legend(loc="best")


def _draw_map(figure: Figure | SubFigure, panel: Axes, snapshot: Snapshot) -> None:
    across, up = snapshot.units
    (near, far), (least, most) = snapshot.map.range_m, snapshot.map.rate_mps
    edges = near / across.size, far / across.size, least / up.size, most / up.size
    low, high = snapshot.levels_db
    image = panel.imshow(
        snapshot.map.narrowed(200),
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=edges,
        vmin=low,
        vmax=high,
    )
    places = [(d["range_m"] / across.size, d["rate_mps"] / up.size) for d in snapshot.detections]
    panel.plot(*np.reshape(places, (-1, 2)).T, "o", color="r", fillstyle="none", markersize=14)
    panel.set(
        xlabel=f"Range ({across.name})", ylabel=f"Range rate ({up.name})", title=snapshot.title
    )
    panel.ticklabel_format(useOffset=False)
    figure.colorbar(image, label="Integrated SNR (dB)")


def _draw_table(panel: Axes, snapshot: Snapshot) -> None:
    rows = snapshot.rows
    panel.axis("off")
    more = f", the first {_MOST_ROWS} of {len(rows)}" * (len(rows) > _MOST_ROWS)
    panel.set_title(f"Targets in frame {snapshot.frame}{more}" if rows else "No targets")
    if rows:
        table = panel.table(rows[:_MOST_ROWS], colLabels=snapshot.headings, loc="upper center")
        table.auto_set_font_size(False)
        table.set_fontsize(7.5)
        table.scale(1, 1.4)
