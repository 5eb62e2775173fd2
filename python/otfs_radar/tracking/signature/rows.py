"""Matches each frame to its tracks, and gives their complex echoes as rows of a NumPy table."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from ...estimation import clock
from ...estimation.detection import FrameResult
from ...estimation.observation import Aim, Observation
from ...estimation.searcher import Searcher
from ...waveform.grid import SPEED_OF_LIGHT_MPS, Waveform
from ...waveform.motion import State
from ...waveform.window import Window
from ..coherent.match import match
from ..coherent.plan import RunPlan
from ..extent import Reach
from ..settings import TrackingSettings

VERSION = 1
SPARE_LAGS = 5  # On each side, beyond those that may hold the body.
_MOST_LAGS = 256
_LEAST_BLOCKS, _MOST_BLOCKS = 8, 256
_BLOCK_SAMPLES = 8  # The fewest.

Rows = npt.NDArray[Any]


def row_type(blocks: int, cells: int) -> np.dtype[Any]:
    """docs/bodies.md explains the fields."""
    reals = ("time_s", "range_m", "rate_mps", "acceleration_mps2")
    return np.dtype(
        [
            *(("version", "<u2"), ("dropped", "?"), ("detected", "?")),
            *(("track", "<i4"), ("frame", "<i8")),
            *((name, "<f8") for name in (*reals, "frame_s", "wavelength_m", "cell_m")),
            ("block_s", "<f8", (blocks,)),
            ("weight", "<f4", (blocks,)),
            ("echo", "<c8", (blocks, cells)),
        ]
    )


class EchoMatcher:
    """The blocks and the range cells cover the largest body that `tracking` allows."""

    def __init__(self, waveform: Waveform, window: Window, tracking: TrackingSettings) -> None:
        reach = Reach.at(waveform, tracking, window.range_m[1])
        wavelength_m = SPEED_OF_LIGHT_MPS / waveform.band_centre_hz
        blocks = 2 ** math.ceil(math.log2(2 * reach.rate_mps / wavelength_m * waveform.frame_s))
        most = min(_MOST_BLOCKS, waveform.frame_samples // _BLOCK_SAMPLES)
        blocks = min(max(blocks, _LEAST_BLOCKS), most)
        lags = min(math.ceil(reach.range_m / waveform.range_cell_m) + SPARE_LAGS, _MOST_LAGS)
        self._plan = RunPlan(
            *(1, 1, waveform.frame_s, wavelength_m, waveform.range_cell_m),
            reach=(reach.range_m, reach.rate_mps, 0.0),
            blocks=blocks,
            lags=lags,
            samples=blocks,
            trials=1,
        )
        self._still, self._searcher = Aim(window), Searcher(waveform, window)
        self.dtype = row_type(blocks, 2 * lags + 1)

    def rows(self, result: FrameResult, seen: Observation) -> Rows:
        """One for each of the frame's tracks."""
        plan, searcher = self._plan, self._searcher
        rows = np.zeros(len(result.tracks), self.dtype)
        if not rows.size:
            return rows
        rows["version"], rows["frame"], rows["time_s"] = VERSION, result.frame, result.time_s
        for key in ("frame_s", "wavelength_m", "cell_m"):
            rows[key] = getattr(plan, key)
        scale = searcher.load(clock.apparent(seen, seen.aim or self._still), seen.weights)
        searcher.frame.interpolate(quick=False)
        for row, track in zip(rows, result.tracks, strict=True):
            path = State(track.range_m, track.rate_mps, track.acceleration_mps2)
            row["track"], row["detected"] = track.track, not track.misses
            row["range_m"], row["rate_mps"], row["acceleration_mps2"] = path
            if not (scale and searcher.frame.heard):
                continue
            matched = match(plan, searcher, seen, path, scale)
            # With the path's own phase put back, the track's jumps leave no trace in the echo's.
            cycles = np.array([path.at(t).range_m for t in matched.times_s]) / plan.wavelength_m
            energies = np.where(matched.energies > 0, matched.energies, np.inf)
            gains = scale / energies * np.exp(-2j * np.pi * (cycles % 1))
            row["block_s"], row["weight"] = matched.times_s, matched.energies / scale**2
            row["echo"] = matched.sums * gains[:, None]
        return rows


def dropped(last: Rows, frame: int) -> Rows:
    """The rows of a frame that was never estimated, for the tracks of the earlier rows `last`."""
    rows = last.copy()
    later_s = (frame - last["frame"]) * last["frame_s"]
    path = State(last["range_m"], last["rate_mps"], last["acceleration_mps2"]).at(later_s)  # type: ignore[arg-type]
    rows["frame"], rows["time_s"] = frame, last["time_s"] + later_s
    rows["range_m"], rows["rate_mps"], _ = path
    rows["dropped"], rows["detected"], rows["weight"], rows["echo"] = True, False, 0, 0
    return rows
