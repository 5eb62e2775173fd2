"""Keeps the status's levels, and warns when the receiver has lost sensitivity."""

import logging
import math

import numpy as np

from ..checks import Samples
from ..estimation.ml import Sensitivity
from .status import Status

_WARNING_DB = 3.0
_PATIENCE = 3  # Frames in a row with such a loss, before it is named; fewer at the start.
_QUIET_SHARE = 0.15
_log = logging.getLogger(__name__)


def direct_residual(cleaned: Samples, direct: Samples) -> tuple[float, float]:
    """The mean power that cancelling has left of a direct signal, and that figure's deviation.

    What is left rises and falls with the signal's own power, and noise does not. So this compares
    all samples with those where the signal is weakest. Zeros are gaps.
    """
    left, level = (x.real**2 + x.imag**2 for x in (cleaned, direct))
    left, level = left[left > 0], level[left > 0]
    if left.size < 64:
        return 0.0, 0.0
    left = np.minimum(left, 50 * np.median(left[::7]))  # Pulses would hide it.
    is_off = level < 1e-4 * level.mean()  # As in a guard, where even its multipath is silent.
    quiet = left[level <= np.quantile(level[::7], _QUIET_SHARE)]
    quiet = min(quiet, left[is_off], key=np.mean) if is_off.sum() > 256 else quiet
    return float(left.mean() - quiet.mean()), float(quiet.std() / math.sqrt(quiet.size))


class Levels:
    """Sensitivity is lost against the quietest floor so far, so a rise of the noise shows too."""

    def __init__(self, status: Status) -> None:
        self._status, self._quietest, self._floor = status, math.inf, math.nan
        self._lossy_frames, self._named = 0, set[str]()

    def note(self, seen: Sensitivity, residual: float | None, remedies: tuple[str, ...]) -> None:
        """Take a frame's levels. `residual` is the power that is left of a direct signal."""
        status = self._status
        status.weakest_snr_db, status.weakest_amplitude, status.heard_share = seen[:3]
        status.remedies = ", ".join((*remedies, *seen.remedies))
        floor = max(seen.floor - (residual or 0), 1e-3 * seen.floor)
        if not 0 < floor < math.inf:
            return
        # What a strong echo leaves of itself is no change of the noise.
        if seen.echo_share < 0.3:
            self._floor += (floor - self._floor) / 4
            self._floor = floor if math.isnan(self._floor) else self._floor
            self._quietest = min(self._quietest, self._floor)
        quietest = min(self._quietest, floor) if seen.echo_share < 0.3 else floor
        status.noise_floor_db = _db(floor)
        status.interference_db = _db(seen.received / seen.floor) if seen.remedies else 0.0
        status.direct_residual_db = None if residual is None else _db(max(residual / floor, 0.01))
        status.sensitivity_lost_db = _db(seen.noise / quietest)
        causes = {
            _INTERFERENCE: seen.noise / seen.floor,
            _CLIPPING if status.frames_clipped else _DIRECT: seen.floor / floor,
            _FLOOR: floor / quietest,
        }
        self._warn(max(causes, key=causes.__getitem__))

    def _warn(self, cause: str) -> None:
        status = self._status
        self._lossy_frames = (self._lossy_frames + 1) * (status.sensitivity_lost_db > _WARNING_DB)
        if self._lossy_frames < min(_PATIENCE, status.frames_done + 1):
            status.warning = ""
            return
        status.warning = f"{status.sensitivity_lost_db:.1f} dB of sensitivity is lost to {cause}"
        if cause not in self._named:
            self._named.add(cause)
            _log.warning(status.warning)


_INTERFERENCE = "interference that covers much of the band or of the time; try another frequency"
_CLIPPING = "what is left of the direct signal, which clips; lower the receive gain"
_DIRECT = (
    "what is left of the direct signal; lower the transmit gain, separate the antennas, or raise "
    "direct.clutter_cells"
)
_FLOOR = "a rise of the noise floor, as from a wide interferer, a new strong signal or more gain"


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)
