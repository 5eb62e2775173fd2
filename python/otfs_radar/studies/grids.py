"""Studies whose results are delay-Doppler grids: the model's kernels, and recovered responses."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..channel.blockwise import check_blocks, migration_kernel
from ..checks import InputError, Reals
from ..estimation.estimator import Estimator
from ..results.records import Record
from ..waveform.grid import SPEED_OF_LIGHT_MPS
from ..waveform.window import MAX_RATE_MPS, Window
from . import plugins
from .scenes import Scenes
from .study import KernelPoint, Point, Study, describe


@dataclass(frozen=True)
class Grid:
    """Magnitudes of shape (N, M), and the (Doppler, delay) of each true target, in cells."""

    labels: Record
    heights: Reals
    targets: tuple[tuple[float, float], ...] = ()

    def summary(self) -> Record:
        doppler, delay = divmod(int(self.heights.argmax()), self.heights.shape[1])
        energies = np.cumsum(np.sort(self.heights.astype(float).ravel() ** 2)[::-1])
        summary: Record = {
            "peak": float(self.heights.max()),
            "peak_doppler": doppler,
            "peak_delay": delay,
            "cells_with_90_percent": int(np.searchsorted(energies, 0.9 * energies[-1])) + 1,
        }
        if self.targets:
            apart = abs(np.array(self.targets) - (doppler, delay)).max(axis=1)
            summary["nearest_target"] = int(apart.argmin()) + 1
            summary["cells_from_it"] = float(apart.min())
        return summary


def grids(study: Study) -> list[Grid]:
    made: list[Grid] = []
    points: list[KernelPoint | Point] = [*study.kernels, *study.points]
    for point in points:
        try:
            made += _responses(point) if isinstance(point, Point) else [_kernel(point)]
        except Exception as error:  # A plugin may raise anything.
            cause = plugins.describe(error, study.plugins)
            raise InputError(f"{cause} ({describe(point.labels)})") from None
    return made


def _kernel(point: KernelPoint) -> Grid:
    waveform, kernel = point.waveform, point.kernel
    d, v = kernel.delay_cells * waveform.range_cell_m, kernel.doppler_cells * waveform.rate_cell_mps
    lowest = -kernel.walk_cells / waveform.cells * SPEED_OF_LIGHT_MPS - v
    if abs(lowest) > MAX_RATE_MPS - 1:
        raise InputError(
            f"kernel.walk_cells and kernel.doppler_cells: they need a rate of {lowest:.6g} m/s; "
            f"keep it within ±{MAX_RATE_MPS:.6g} m/s"
        )
    window = Window((0, 1), (lowest, lowest + 1))
    blocks = check_blocks("kernel.blocks", kernel.blocks, waveform)
    return Grid(point.labels, abs(migration_kernel(waveform, window, d, v, blocks, kernel.source)))


def _responses(point: Point) -> Iterator[Grid]:
    """|F|/σ at each CLEAN iteration, in the first trial's scene."""
    waveform, window, scenes = point.waveform, point.window, Scenes(0)
    targets = scenes.targets(point)
    estimator = Estimator.from_settings(waveform, window, point.estimator)
    estimator.estimate_dd(*scenes.frame(point, targets))
    if not estimator.responses:
        raise InputError(
            f'estimator.method: "{point.estimator.method}" recovers no response; use "dd-bomp", '
            '"dd-bomp-mf", "threshold" or "somp"'
        )
    places = tuple(
        (
            (rate_mps - window.rate_mps[0]) / waveform.rate_cell_mps,
            (range_m - window.range_m[0] * (1 + rate_mps / SPEED_OF_LIGHT_MPS))
            / waveform.range_cell_m,
        )
        for range_m, rate_mps, _ in targets
    )
    for iteration, response in enumerate(estimator.responses, 1):
        yield Grid(point.labels | {"iteration": iteration}, abs(response), places)
