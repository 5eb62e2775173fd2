"""A sweep's errors and hit rates against one setting."""

import itertools
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from ..results.records import Record
from ..studies.statistics import BOUNDS, ERRORS, LOSS
from ..studies.study import Study
from . import figures

_NAMES = ("range RMSE (m)", "rate RMSE (m/s)", "amplitude NRMSE")
_STYLES = (("-", "o"), ("--", "x"), ("-.", "s"), ((0, (5, 1, 1, 1, 1, 1)), "^"), ("-", "*"))
_BOUND = {"linestyle": ":", "linewidth": 1.3, "zorder": 1}
_MAX_SPLITS = 12
_MAX_LEGEND = 24


def draw(study: Study, rows: Sequence[Record]) -> Figure:
    """For each value of plot.split: all trials in an upper row, the hits in a lower one. The
    loss takes one row.
    """
    plot, is_loss = study.plot, study.plot.show == "loss"
    if plot.pooled:  # A point's last row, which is "all" if it has several targets.
        rows = [group[-1] | {"target": "all"} for group in _groups(rows, study.columns)]
    else:
        rows = [row for row in rows if row["target"] != "all"]
    parts = _groups(rows, [plot.split] if plot.split else [])[:_MAX_SPLITS]
    figure = figures.new(12.5, (4.5 if is_loss else 6) * len(parts))
    trials = min(row["trials"] for row in rows)
    reaches = {point.trial.hit_cells for point in study.points}
    hits = f", hit_cells = {reaches.pop():g}" if len(reaches) == 1 else ""
    figure.suptitle(f"{study.title} ({trials} trials a point{hits})", parse_math=False)
    for part, area in zip(parts, np.ravel(figure.subfigures(len(parts))), strict=True):
        if plot.split:
            area.suptitle(caption(part[0], [plot.split]), parse_math=False, fontweight="bold")
        if is_loss:
            _Chart(study, part).draw_loss(area.subplots(1, 3, sharex=True, width_ratios=(5, 3, 2)))
        else:
            _Chart(study, part).draw_errors(area.subplots(2, 4, sharex=True))
    return figure


def caption(row: Record, keys: Iterable[str]) -> str:
    """The row's values under those keys, named briefly."""
    return ", ".join(
        row[key] if key == "case" else f"{key.rpartition('.')[2]} = {_text(row[key])}"
        for key in keys
        if row.get(key) is not None
    )


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _groups(rows: Iterable[Record], keys: Sequence[str]) -> list[list[Record]]:
    groups = defaultdict(list)
    for row in rows:
        groups[json.dumps([row[key] for key in keys], default=str)].append(row)
    return list(groups.values())


class _Chart:
    def __init__(self, study: Study, rows: list[Record]) -> None:
        self._plot, self._rows = study.plot, rows
        self._x = str(study.plot.x)
        varied = [key for key in (*study.columns, "target") if len(_groups(rows, [key])) > 1]
        self._series_keys = [key for key in varied if key != self._x]
        self._colour_keys = [key for key in self._series_keys if key == study.plot.colour]
        self._style_keys = [key for key in self._series_keys if key != study.plot.colour]
        self._colours = self._assign(self._colour_keys, [f"C{index}" for index in range(10)])
        self._styles = self._assign(self._style_keys, _STYLES)
        if self._colour_keys:
            self._colours[""] = "black"  # For the cases that do not have the setting.

        values = [group[0][self._x] for group in _groups(rows, [self._x])]
        self._values = [value for value in values if value is not None]
        self._numeric = all(_number(value) is not None for value in self._values)
        self._numeric &= len(set(map(_number, self._values))) == len(self._values)
        self._series = [self._spread(group) for group in _groups(rows, self._series_keys)]

    def _assign(self, keys: list[str], choices: Sequence[Any]) -> dict[str, Any]:
        captions = dict.fromkeys(caption(row, keys) for row in self._rows)
        return dict(zip(filter(None, captions) if keys else captions, itertools.cycle(choices)))

    def _place(self, value: Any) -> Any:
        return _number(value) if self._numeric else self._values.index(value)

    def draw_errors(self, grid: Any) -> None:
        series = self._series
        for panels, prefix, which in zip(grid, ("", "hit_"), ("All", "Hits"), strict=True):
            for panel, error, bound, name in zip(panels, ERRORS, BOUNDS, _NAMES, strict=False):
                self._curves(panel, series, prefix + error)
                self._bounds(panel, series, bound, prefix)
                self._finish(panel, f"{which}: {name}")
                if any(np.any(line.get_ydata() > 0) for line in panel.lines):
                    _log_scale(panel)
        self._hit_rate(grid[0, 3])
        self._legend(grid[1, 3], has_bounds=True)

    def draw_loss(self, panels: Any) -> None:
        self._curves(panels[0], self._series, LOSS)
        self._finish(panels[0], "Hits: SNR lost (dB)")
        self._hit_rate(panels[1])
        self._legend(panels[2], has_bounds=False)

    def _hit_rate(self, panel: Axes) -> None:
        self._curves(panel, self._series, "hit_rate")
        self._finish(panel, "Hit rate")
        panel.set_ylim(-0.03, 1.03)

    def _spread(self, rows: list[Record]) -> list[Record]:
        """A series' rows in the order of x. A case that ignores x is repeated at every
        value of x.
        """
        if rows[0][self._x] is None:
            rows = [rows[0] | {self._x: value} for value in self._values]
        return sorted(rows, key=lambda row: self._place(row[self._x]))

    def _colour(self, row: Record) -> str:
        return self._colours[caption(row, self._colour_keys)]

    def _column(self, rows: list[Record]) -> Callable[[str], Any]:
        return lambda key: np.array([row[key] for row in rows], float)

    def _curves(self, panel: Axes, series: list[list[Record]], key: str) -> None:
        for rows in filter(None, series):
            x, column = [self._place(row[self._x]) for row in rows], self._column(rows)
            line, marker = self._styles.get(caption(rows[0], self._style_keys), _STYLES[0])
            colour = self._colour(rows[0])
            panel.plot(x, column(key), color=colour, ls=line, marker=marker, ms=3.5, lw=1)
            panel.vlines(x, column(f"{key}_low"), column(f"{key}_high"), colour, lw=2, alpha=0.2)

    def _bounds(self, panel: Axes, series: list[list[Record]], key: str, prefix: str) -> None:
        """Draw the Cramér–Rao bounds, one line for all series that share a bound.

        The bound over hits alone differs between series, so that of the series with most hits is
        drawn.
        """
        sharing: dict[frozenset[Any], list[Record]] = defaultdict(list)
        for rows in sorted(filter(None, series), key=len, reverse=True):
            own = frozenset((self._place(row[self._x]), row[key]) for row in rows)
            sharing[next((line for line in sharing if own <= line), own)] += rows
        for alike in sharing.values():
            best = [max(at, key=lambda row: row["hit_rate"]) for at in _groups(alike, [self._x])]
            colours = set(map(self._colour, alike))
            colour = colours.pop() if len(colours) == 1 else "grey"
            heights = self._column(best)(prefix + key)
            x = [self._place(row[self._x]) for row in best]
            panel.plot(x, heights, color=colour, marker="_" if len(x) == 1 else "", **_BOUND)

    def _finish(self, panel: Axes, title: str) -> None:
        places = [self._place(value) for value in self._values]
        if not self._numeric:
            panel.set_xticks(places, list(map(_text, self._values)), parse_math=False, rotation=30)
        elif self._plot.log_x and min(places, default=0) > 0:
            panel.set_xscale("log", base=2)
            panel.xaxis.set_major_locator(LogLocator(2, numticks=10))
            panel.xaxis.set_major_formatter("{x:g}")
        else:
            panel.locator_params("x", nbins=6)
        panel.set_title(title, fontsize=10)
        panel.set_xlabel(self._plot.x_label or self._x, parse_math=False, fontsize=9)
        panel.tick_params(which="both", labelsize=8, labelbottom=True)
        panel.grid(alpha=0.3)

    def _legend(self, panel: Axes, has_bounds: bool) -> None:
        entries = {name: Line2D([], [], color=c, lw=4) for name, c in self._colours.items()}
        for name, (line, marker) in self._styles.items():
            entries[name] = Line2D([], [], color="black", ls=line, marker=marker, ms=4, lw=1)
        shown = [entry for entry in entries.items() if entry[0]][:_MAX_LEGEND]
        if has_bounds:
            shown.append(("Cramér–Rao bound", Line2D([], [], color="grey", **_BOUND)))
        shown.append(("95 % interval", Line2D([], [], color="grey", marker="|", ls="", mew=2)))
        names, handles = zip(*shown, strict=True)
        legend = panel.legend(handles, names, loc="upper left", fontsize=8, handlelength=3.5)
        legend.set_in_layout(False)
        for text in legend.get_texts():
            text.set_parse_math(False)
        panel.axis("off")


def _log_scale(panel: Axes) -> None:
    """Plain numbers, and enough of them to read a narrow range."""
    panel.set_yscale("log")
    low, high = panel.get_ylim()
    if high < 300 * low:
        leading = (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 5, 7)
        panel.yaxis.set_major_locator(LogLocator(subs=leading))
    panel.yaxis.set_major_formatter("{x:g}")
    panel.yaxis.set_minor_formatter(NullFormatter())


def _number(value: Any) -> float | None:
    """Where a value lies on an axis. An interval lies at its lower end."""
    first = value[0] if isinstance(value, list) and value else value
    return float(first) if isinstance(first, int | float) and not isinstance(first, bool) else None
