"""How a receiver is doing."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Status:
    """The counts and levels of a receiver; docs/radio.md describes each field.

    Every frame from the first that the stream could hold is done, dropped, unusable or cut off.
    """

    frames_done: int = 0
    frames_hit: int = 0
    frames_late: int = 0
    frames_unlocked: int = 0
    frames_unusable: int = 0
    frames_cut_off: int = 0
    frames_clipped: int = 0
    frames_silent: int = 0
    first_frame: int | None = None
    locked: bool = True
    lock_state: str = "timed"
    tags_overruled: int = 0
    detections: int = 0
    strongest_snr_db: float | None = None
    weakest_snr_db: float | None = None
    weakest_amplitude: float | None = None
    heard_share: float = 1.0
    noise_floor_db: float | None = None
    interference_db: float = 0.0
    direct_residual_db: float | None = None
    sensitivity_lost_db: float = 0.0
    remedies: str = ""
    warning: str = ""
    load: float = 0.0
    clock_ppm: float = 0.0
    carrier_offset_hz: float = 0.0
    direct_db: float | None = None
    direct_delay_s: float | None = None
    direct_rate_mps: float | None = None
    frames_undecoded: int = 0
    evm_db: float | None = None

    @property
    def frames_dropped(self) -> int:
        return self.frames_hit + self.frames_late + self.frames_unlocked + self.frames_undecoded

    @property
    def frames_counted(self) -> int:
        return self.frames_done + self.frames_dropped + self.frames_unusable + self.frames_cut_off

    def record(self) -> dict[str, Any]:
        return vars(self) | {"frames_dropped": self.frames_dropped}
