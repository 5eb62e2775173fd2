"""The Cramér–Rao bound, and the threshold that goes with a false-alarm rate."""

import functools
import math
from typing import NamedTuple

from ..waveform.grid import Waveform


class Bound(NamedTuple):
    """The least standard deviations that an unbiased estimate of range and rate can have."""

    range_std_m: float
    rate_std_mps: float


def cramer_rao(waveform: Waveform, snr_db: float, range_m: float = 0.0) -> Bound:
    """The Cramér–Rao bound for one steady target, as `range_std_m` and `rate_std_mps`.

        σ = √(3 / (2π²·SNR)) resolution cells

    `snr_db` is integrated over the frame, whose spectrum and envelope are taken to be flat. The
    formula holds when the middle of the frame arrives. Carrying the range back to the frame's start
    adds the rate's error over that time, which grows with the target's `range_m`.
    """
    cells = math.sqrt(3 / (2 * math.pi**2 * 10 ** (snr_db / 10)))
    # The band's own spread of Doppler shifts tells a little about the rate too.
    effective_hz = math.hypot(waveform.band_centre_hz, waveform.sample_rate_hz / math.sqrt(12))
    rate_std_mps = cells * waveform.rate_cell_mps * waveform.carrier_hz / effective_hz
    middle_s = waveform.echo_middle_s(range_m)
    return Bound(math.hypot(cells * waveform.range_cell_m, rate_std_mps * middle_s), rate_std_mps)


@functools.lru_cache(maxsize=64)
def detection_threshold(false_alarm: float, cells: float, samples: int) -> float:
    """The detection threshold for a false-alarm rate, as an echo's energy over the noise power.

    Noise alone passes the threshold in a share `false_alarm` of searches over `cells` resolution
    cells. The likelihood is continuous, so it has more peaks than cells: with a flat spectrum and
    envelope, (π/6)(2u − 1)·exp(−u) peaks above u in each cell. The last step allows for a noise
    level that is estimated from `samples` samples.
    """
    peaks = -math.log1p(-false_alarm)
    level = 10.0
    for _ in range(30):
        level = max(1.5, math.log(cells * math.pi / 6 * (2 * level - 1)) - math.log(peaks))
    freedom = max(samples - 2, 1)
    return freedom * math.expm1(min(level / freedom, 100))
