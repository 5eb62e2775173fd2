"""Keeps the status's levels, and warns when the receiver has lost sensitivity."""

import logging
import math

from ..estimation.ml import Sensitivity
from .residual import Residual
from .status import Status

_WARNING_DB = 3.0
_PATIENCE = 3  # Frames in a row with such a loss, before it is named; fewer at the start.
_log = logging.getLogger(__name__)


class Levels:
    """Sensitivity is lost against the quietest floor so far, so a rise of the noise shows too."""

    def __init__(self, status: Status) -> None:
        self._status, self._quietest, self._floor = status, math.inf, math.nan
        self._lossy_frames, self._named = 0, set[str]()

    def note(self, seen: Sensitivity, residual: Residual | None, remedies: tuple[str, ...]) -> None:
        """Take a frame's levels. `residual` is None if no direct signal is heard."""
        status = self._status
        status.weakest_snr_db, status.weakest_amplitude, status.heard_share = seen[:3]
        status.remedies = ", ".join((*remedies, *seen.remedies))
        left = residual or Residual()
        floor = min(max(seen.floor - left.power, seen.floor / 30), left.floor)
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
        status.direct_residual_db = residual and _db(max(seen.floor / floor - 1, 0.01))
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
