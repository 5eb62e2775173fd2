"""The live display's four panels, for a whole recording."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..estimation.detection import FrameResult
from ..estimation.observation import Observation
from ..estimation.range_rate_map import MapMaker
from ..receiver.status import Status
from ..results import records
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import figures
from .snapshot import HEADINGS, Snapshot, track_colour

_MOST_FRAMES = 2000  # Past this, every other one is let go.
_MOST_ROWS = 10


class Overview:
    """Collects a recording's results, and draws them as the live display would.

    The map and the table show the last frame that had a detection.
    """

    def __init__(self, waveform: Waveform, window: Window, status: Status) -> None:
        self._waveform, self._window, self._status = waveform, window, status
        self._shown: tuple[FrameResult, Observation] | None = None
        self._kept: list[tuple[FrameResult, float]] = []
        self._count, self._stride = 0, 1

    def add(self, result: FrameResult, observation: Observation) -> None:
        if result.detections or not (self._shown and self._shown[0].detections):
            self._shown = result, observation.copy()
        if self._count % self._stride == 0:
            self._kept.append((result, self._status.load or np.nan))
        self._count += 1
        if len(self._kept) > _MOST_FRAMES:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def figure(self) -> Figure:
        """Draw the four panels. At least one frame must have been added."""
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
        figure = figures.new(13, 7)
        (image, ranges), (table, load) = figure.subplots(2, 2, height_ratios=(2, 1))
        _draw_map(figure, image, snapshot)
        _draw_table(table, snapshot)
        self._draw_ranges(ranges)
        load.sharex(ranges)
        percent = [100 * share for _, share in self._kept]
        load.plot([kept.time_s for kept, _ in self._kept], percent, ".-", markersize=2)
        load.set(xlabel="Time (s)", ylabel="Load (% of real time)", title=snapshot.status_line)
        load.set_ylim(0, 1.1 * np.nanmax([100, *percent]))
        return figure

    def _draw_ranges(self, panel: Axes) -> None:
        results = [result for result, _ in self._kept]
        found = [(r.time_s, d.range_m / 1e3) for r in results for d in r.detections]
        panel.plot(*np.reshape(found, (-1, 2)).T, ".", color="0.5", label="Detections")
        tracked = sorted((t.track, r.time_s, t.range_m / 1e3) for r in results for t in r.tracks)
        for index, (track, points) in enumerate(itertools.groupby(tracked, lambda p: p[0])):
            label = f"Track {track}" if index < _MOST_ROWS else None
            panel.plot(*np.transpose(list(points))[1:], color=track_colour(track), label=label)
        thinned = f", one frame in {self._stride}" * (self._stride > 1)
        panel.set(xlabel="Time (s)", ylabel="Range (km)", title=f"Range against time{thinned}")
        panel.ticklabel_format(useOffset=False)
        panel.legend(loc="best")


def _draw_map(figure: Figure, panel: Axes, snapshot: Snapshot) -> None:
    edges = np.divide([*snapshot.map.range_m, *snapshot.map.rate_mps], 1e3)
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
    places = [(d["range_m"] / 1e3, d["rate_mps"] / 1e3) for d in snapshot.detections]
    panel.plot(*np.reshape(places, (-1, 2)).T, "o", color="r", fillstyle="none", markersize=14)
    panel.set(xlabel="Range (km)", ylabel="Range rate (km/s)", title=snapshot.title)
    panel.ticklabel_format(useOffset=False)
    figure.colorbar(image, label="Integrated SNR (dB)")


def _draw_table(panel: Axes, snapshot: Snapshot) -> None:
    rows = snapshot.rows
    panel.axis("off")
    more = f", the first {_MOST_ROWS} of {len(rows)}" * (len(rows) > _MOST_ROWS)
    panel.set_title(f"Targets in frame {snapshot.frame}{more}" if rows else "No targets")
    if rows:
        table = panel.table(rows[:_MOST_ROWS], colLabels=HEADINGS, loc="upper center")
        table.auto_set_font_size(False)
        table.set_fontsize(7.5)
        table.scale(1, 1.4)
