"""The tracker's settings, shared by Python, scene files and GRC."""

from dataclasses import dataclass

from .. import checks
from ..checks import InputError
from ..waveform.window import MAX_ACCELERATION_MPS2


@dataclass(frozen=True)
class TrackingSettings:
    """How detections are joined into tracks, and how frames are combined to find weak targets.

    - `max_acceleration_mps2`: the largest range acceleration to expect of a new target.
    - `snap_mps4`: the process noise: how far a target's jerk, in m/s³, wanders in one second. The
      tracker raises this value by itself for a predicted path or a close pass, so you rarely need
      to set it.
    - `confirm_hits`: the detections that a track needs before it is reported.
    - `coast_frames`: how many frames in a row a track survives without a detection.
    - `combine_frames`: how many frames are combined into a run, to find targets too weak for one
      frame; 1 combines none. It needs the method "ml" without `targets`.
    - `combine_acceleration_mps2`: combining searches accelerations up to this far on either side of
      the predicted one.
    - `combine`: "energy" adds the frames' range/rate maps as energies. "coherent" adds their
      complex echoes along the window's path, which finds fainter targets if their phase holds.
    - `coherent_frames`: a coherent run is cut into parts of this many frames, and the parts'
      energies are added. By default the whole run is one part.
    - `max_body_m`: the size of the largest body. Echoes that stay this close together give one
      track. By default it is 15 m, or a ten-thousandth of the path if that is less. With 0, every
      echo is a target of its own.
    - `min_spin_period_s`: the shortest time in which a body of that size turns.
    """

    max_acceleration_mps2: float = 1000.0
    snap_mps4: float = 2.0
    confirm_hits: int = 3
    coast_frames: int = 60
    combine_frames: int = 1
    combine_acceleration_mps2: float = 0.0
    combine: str = "energy"
    coherent_frames: int | None = None
    max_body_m: float | None = None
    min_spin_period_s: float = 1.0

    def __post_init__(self) -> None:
        for check, key, *limits in (
            (checks.number, "max_acceleration_mps2", 0, MAX_ACCELERATION_MPS2),
            (checks.number, "snap_mps4", 0, 1e9),
            (checks.whole, "confirm_hits", 1, 1000),
            (checks.whole, "coast_frames", 0, 10**6),
            (checks.whole, "combine_frames", 1, 4096 if self.combine == "coherent" else 1024),
            (checks.number, "combine_acceleration_mps2", 0, MAX_ACCELERATION_MPS2),
            (checks.number, "min_spin_period_s", 1e-4, 1e9),
        ):
            checks.settle(self, **{key: check(f"tracking.{key}", getattr(self, key), *limits)})
        if self.max_body_m is not None:
            size_m = checks.number("tracking.max_body_m", self.max_body_m, 0, 1e6)
            checks.settle(self, max_body_m=size_m)
        checks.choice("tracking.combine", self.combine, ("energy", "coherent"))
        if self.combine == "coherent" and self.combine_frames == 1:
            raise InputError('tracking.combine: "coherent" needs tracking.combine_frames above 1')
        if self.coherent_frames is not None:
            count = checks.whole("tracking.coherent_frames", self.coherent_frames, 1)
            checks.settle(self, coherent_frames=count)
            if self.combine != "coherent" or self.combine_frames % count:
                raise InputError(
                    f'tracking.coherent_frames: {count} needs tracking.combine = "coherent", and '
                    f"must divide tracking.combine_frames = {self.combine_frames}"
                )
