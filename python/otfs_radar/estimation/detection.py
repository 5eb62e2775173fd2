"""What an estimator reports."""

from dataclasses import dataclass
from typing import NamedTuple


class Lobe(NamedTuple):
    """Another `range_m` and `rate_mps` that fit a detection's echo nearly as well.

    `probability`, from 0 to 1, is that of the target being there and not at the detection.
    """

    range_m: float
    rate_mps: float
    probability: float


@dataclass(frozen=True)
class Detection:
    """One target, as it is when the frame's first sample leaves the transmitter.

    - `range_m`: the whole path, transmitter to target to receiver.
    - `rate_mps`: how fast that path shrinks; a positive rate approaches.
    - `amplitude`, `phase_rad`: the echo's gain a·exp(−2πi·range_m/λ), received over transmitted.
    - `snr_db`: integrated over the frame.
    - `range_std_m`, `rate_std_mps`: the Cramér–Rao bound at the estimate, for the noise that is
      left once the echoes are subtracted.
    - `range_rate_correlation`: the correlation coefficient of those two errors.
    - `acceleration_mps2`: range and rate are measured in the middle of the echo, and were carried
      back to the frame's start with this acceleration.
    - `frames`: how many frames were combined. A detection from several has a phase of 0, and the
      mean SNR of one frame.
    - `lobes`: other places that fit nearly as well, likeliest first. A signal that repeats itself,
      such as a pulse train, has them. The standard deviations hold within any one lobe.
    - `acceleration_std_mps2`: the acceleration's deviation if that was estimated, or else 0.
    - `coherent_s`: how long the echo's phase held within a coherent run; 0 for other detections.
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
    acceleration_std_mps2: float = 0.0
    coherent_s: float = 0.0

    @property
    def ambiguity(self) -> float:
        """The probability that the target is on one of the other `lobes`."""
        return float(sum(lobe.probability for lobe in self.lobes))


@dataclass(frozen=True)
class Track:
    """A target at a frame's `time_s`, as a Kalman filter estimates it from its detections so far.

    - `track`: the track's number, from 1, which is never used again.
    - `range_m`, `rate_mps`, `acceleration_mps2`: as in `State`.
    - `covariance`: 3 × 3, of those three in their order and units.
    - `snr_db`: that of the last detection.
    - `hits`, `misses`: the frames with a detection so far, and the frames since the last.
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
    """What the receiver found in one frame of a stream.

    - `frame`: the frame's number.
    - `time_s`: when the frame began to leave the transmitter, counted from frame 0. All results
      hold at that time.
    - `detections`: strongest first.
    - `tracks`: the confirmed tracks after this frame; empty without tracking.
    - `departure`: the sample of the received stream, with its fraction, that was taken at `time_s`;
      None if that is not known.
    """

    frame: int
    time_s: float
    detections: tuple[Detection, ...]
    tracks: tuple[Track, ...] = ()
    departure: float | None = None
