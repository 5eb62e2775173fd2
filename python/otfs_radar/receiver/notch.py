"""Where cancelling the direct signal leaves the receiver blind."""

from dataclasses import dataclass

from ..estimation.detection import Detection
from ..waveform.grid import Waveform
from ..waveform.motion import State

_EARLY_CELLS, _HALF_WIDTH_CELLS = 3, 0.5


@dataclass(frozen=True)
class Notch:
    """The direct signal, which is at `direct` at `time_s`, and `clutter_cells` behind it.

    No echo is left there. But the canceller also takes out the part of a slow target's echo that
    looks like clutter, and the hole that it leaves would be reported as a still target. A
    canceller that `follows_phase` does the same at the direct signal's range, at every rate.
    """

    time_s: float
    direct: State
    clutter_cells: int
    follows_phase: bool

    def holds(self, waveform: Waveform, time_s: float, found: Detection) -> bool:
        direct = self.direct.at(time_s - self.time_s)
        behind = (found.range_m - direct.range_m) / waveform.range_cell_m
        apart = abs(found.rate_mps - direct.rate_mps) / waveform.rate_cell_mps
        if self.follows_phase and abs(behind) < _HALF_WIDTH_CELLS:
            return True
        return apart < _HALF_WIDTH_CELLS and -_EARLY_CELLS <= behind <= self.clutter_cells
