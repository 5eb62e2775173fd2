"""How a receiver is doing."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Status:
    """Every frame from the first that the stream could hold is done, dropped, unusable or cut off.

    Frames are dropped for a gap in the samples, because the receiver was late, or while the timing
    is not `locked`. Clipped frames are estimated all the same. `load` is the estimator's time over
    the frame's, and `direct_db` the direct signal's power over all else that is received.
    """

    frames_done: int = 0
    frames_hit: int = 0
    frames_late: int = 0
    frames_unlocked: int = 0
    frames_unusable: int = 0
    frames_cut_off: int = 0
    frames_clipped: int = 0
    first_frame: int | None = None
    locked: bool = True
    load: float = 0.0
    clock_ppm: float = 0.0
    carrier_offset_hz: float = 0.0
    direct_db: float | None = None
    direct_delay_s: float | None = None

    @property
    def frames_dropped(self) -> int:
        return self.frames_hit + self.frames_late + self.frames_unlocked

    @property
    def frames_counted(self) -> int:
        return self.frames_done + self.frames_dropped + self.frames_unusable + self.frames_cut_off

    def record(self) -> dict[str, Any]:
        return vars(self) | {"frames_dropped": self.frames_dropped}
