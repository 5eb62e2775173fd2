"""What an estimator reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Detection:
    """One target, as it is when the frame's first sample leaves the transmitter.

    `amplitude` and `phase_rad` describe the echo's gain a·exp(−2πi·range_m/λ), received over
    transmitted. `snr_db` is integrated over the frame. The standard deviations are the
    Cramér–Rao bound at the estimate, with the noise level taken from what the echoes leave.
    """

    range_m: float
    rate_mps: float
    amplitude: float
    phase_rad: float
    snr_db: float
    range_std_m: float
    rate_std_mps: float
    range_rate_correlation: float = 0.0


@dataclass(frozen=True)
class FrameResult:
    """The detections of one frame of a stream, strongest first."""

    frame: int
    time_s: float
    detections: tuple[Detection, ...]
