"""Detections or tracks, less what a trajectory predicts."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..checks import Reals
from ..waveform.grid import Waveform
from ..waveform.motion import Trajectory

# Each quantity, with the column of its standard deviation.
QUANTITIES = {
    "range_m": "range_std_m",
    "rate_mps": "rate_std_mps",
    "acceleration_mps2": "acceleration_std_mps2",
}


class Residuals(NamedTuple):
    """By quantity, at `times_s`. `stds` has those that were stated."""

    times_s: Reals
    errors: dict[str, Reals]
    stds: dict[str, Reals]


def residuals(
    waveform: Waveform, trajectory: Trajectory, columns: Mapping[str, Reals], within_cells: float
) -> Residuals:
    """In each frame, of the row nearest to the trajectory, if it is within so many cells."""
    times_s = columns["time_s"]
    # Tables round the time, and 50 µs is 0.75 m.
    frames = np.round(times_s / waveform.frame_s)
    exact_s = frames * waveform.frame_s
    times_s = np.where(abs(times_s - exact_s) < 5.1e-5, exact_s, times_s)
    predicted = np.array([trajectory.at(time_s) for time_s in times_s]).T
    errors = {
        key: columns[key] - values
        for key, values in zip(QUANTITIES, predicted, strict=True)
        if key in columns
    }
    cells = np.maximum(
        abs(errors["range_m"]) / waveform.range_cell_m,
        abs(errors["rate_mps"]) / waveform.rate_cell_mps,
    )
    order = np.lexsort([cells, times_s])
    rows = order[np.unique(times_s[order], return_index=True)[1]]
    rows = rows[cells[rows] <= within_cells]
    return Residuals(
        times_s[rows],
        {key: values[rows] for key, values in errors.items()},
        {key: columns[std][rows] for key, std in QUANTITIES.items() if std in columns},
    )
