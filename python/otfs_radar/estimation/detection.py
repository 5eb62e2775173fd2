"""What an estimator reports."""

from dataclasses import dataclass
from typing import NamedTuple


class Lobe(NamedTuple):
    """Another place where a detected target may be, and the probability that it is there."""

    range_m: float
    rate_mps: float
    probability: float


@dataclass(frozen=True)
class Detection:
    """One target, as it is when the frame's first sample leaves the transmitter.

    `amplitude` and `phase_rad` describe the echo's gain a·exp(−2πi·range_m/λ), received over
    transmitted. `snr_db` is integrated over the frame. The standard deviations are the
    Cramér–Rao bound at the estimate, with the noise level taken from what the echoes leave.

    Range and rate are measured in the middle of the echo, and carried back to the frame's start
    with `acceleration_mps2`. A detection that combines several `frames` has no phase, and the mean
    SNR of one frame.

    A signal that repeats itself, such as a pulse train, can fit nearly as well at other ranges or
    rates. Those are the `lobes`, likeliest first. The deviations hold within any one lobe.
    """

    range_m: float
    rate_mps: float
    amplitude: float
    phase_rad: float
    snr_db: float
    range_std_m: float
    rate_std_mps: float
    range_rate_correlation: float = 0.0
    acceleration_mps2: float = 0.0
    frames: int = 1
    lobes: tuple[Lobe, ...] = ()

    @property
    def ambiguity(self) -> float:
        """The probability that the target is on one of the other `lobes`."""
        return float(sum(lobe.probability for lobe in self.lobes))


@dataclass(frozen=True)
class Track:
    """A target at a frame's `time_s`, from all its detections so far.

    `covariance` is that of range, rate and acceleration. `misses` counts the frames since the
    last of its `hits`, and `snr_db` is that detection's.
    """

    track: int
    range_m: float
    rate_mps: float
    acceleration_mps2: float
    covariance: tuple[tuple[float, ...], ...]
    snr_db: float
    hits: int
    misses: int


@dataclass(frozen=True)
class FrameResult:
    """The detections of one frame of a stream, strongest first, and any tracks after it.

    The frame began to leave when sample number `departure` of the received stream was taken.
    """

    frame: int
    time_s: float
    detections: tuple[Detection, ...]
    tracks: tuple[Track, ...] = ()
    departure: float | None = None
