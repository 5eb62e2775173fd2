"""Delay-Doppler grids side by side."""

import math
from collections.abc import Sequence

import numpy as np
import scipy.ndimage
from matplotlib.figure import Figure

from ..studies.grids import Grid
from ..studies.study import Study
from . import figures
from .curves import caption

_COLUMNS = 3
_MAX_PANELS = 36
_PIXELS = 128  # A larger grid is shown with its peaks widened, or one cell would be too thin.


def draw(study: Study, grids: Sequence[Grid]) -> Figure:
    if study.kind == "kernel":  # The cases side by side, and a row for each swept value.
        swept = [caption(grid.labels, study.columns[1:]) for grid in grids]
        grids = [grids[i] for i in np.argsort([swept.index(s) for s in swept], kind="stable")]
    grids = grids[:_MAX_PANELS]
    columns = min(len(grids), _COLUMNS)
    rows = math.ceil(len(grids) / columns)
    figure = figures.new(4 * max(columns, 2), 3.1 * rows + 0.3)
    figure.suptitle(study.title, parse_math=False)
    for number, grid in enumerate(grids, 1):
        panel = figure.add_subplot(rows, columns, number)
        widths = [math.ceil(size / _PIXELS) | 1 for size in grid.heights.shape]
        image = panel.imshow(
            scipy.ndimage.maximum_filter(grid.heights, widths),
            "magma_r",
            aspect="auto",
            interpolation="nearest",
            origin="lower",
            vmin=0,
        )
        for index, (doppler, delay) in enumerate(grid.targets, 1):
            panel.plot(delay, doppler, "o", color="C0", fillstyle="none", ms=16, scalex=False)
            panel.annotate(str(index), (delay, doppler), (9, 5), textcoords="offset points")
        first, *others = grid.labels
        title = f"{caption(grid.labels, [first])}\n{caption(grid.labels, others)}".strip()
        panel.set_title(title, parse_math=False, fontsize=9)
        panel.set(xlabel="Delay, l", ylabel="Doppler, k")
        figure.colorbar(image)
    return figure
