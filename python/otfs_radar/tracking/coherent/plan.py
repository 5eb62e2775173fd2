"""The size of a coherent search, its threshold, and what it can find."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, optimize, stats

from ...checks import InputError, Reals
from ...waveform.grid import SPEED_OF_LIGHT_MPS, Waveform
from ...waveform.window import Window
from ..settings import TrackingSettings

MAX_STORED, MAX_SEARCHED = 2 * 10**7, 10**10
FLAT_SPREAD = 1 / math.sqrt(12)  # The RMS frequency of a full band, in cycles a sample.
_BLOCK_CYCLES = 0.125  # The most Doppler within a block, which costs 0.2 dB.
_MARGIN_LAGS = 16
_STEP = 2.9  # In λ/T². Half of this step in acceleration costs 0.5 dB.


@dataclass(frozen=True)
class RunPlan:
    """A run has `frames`, in `parts` whose energies are added. Each frame is matched to the
    predicted path in `blocks`, at `lags` on either side of it.

    The search covers offsets from that path of up to `reach` in range, rate and acceleration, in
    the run's middle. For that, each part is resampled to `samples` times.
    """

    frames: int
    parts: int
    frame_s: float
    wavelength_m: float
    cell_m: float
    reach: tuple[float, float, float]
    blocks: int
    lags: int
    samples: int
    trials: int

    @classmethod
    def of(cls, waveform: Waveform, window: Window, settings: TrackingSettings) -> "RunPlan":
        """Raises `InputError` for a search that is too large."""
        frames, most = settings.combine_frames, settings.combine_acceleration_mps2
        parts, run_s = frames // (settings.coherent_frames or frames), frames * waveform.frame_s
        wavelength_m, part_s = SPEED_OF_LIGHT_MPS / waveform.band_centre_hz, run_s / parts
        # These hold every target that is in the window at any time of the run.
        rate_mps = window.rate_span_mps / 2 + most * run_s / 2
        range_m = window.range_span_m / 2 + window.rate_span_mps / 2 * run_s / 2
        edge_hz = (rate_mps + most * run_s / 2) / wavelength_m + 2 / part_s
        walk_m = rate_mps * run_s / 2 + most * run_s**2 / 8
        step = wavelength_m / part_s * min(_STEP / part_s, 1 / run_s if parts > 1 else math.inf)
        plan = cls(
            *(frames, parts, waveform.frame_s, wavelength_m, waveform.range_cell_m),
            reach=(range_m, rate_mps, most),
            blocks=math.ceil(edge_hz * waveform.frame_s / _BLOCK_CYCLES),
            lags=math.ceil((range_m + walk_m) / waveform.range_cell_m) + _MARGIN_LAGS,
            samples=fft.next_fast_len(math.ceil(min(2 * edge_hz * part_s, 1e9))),
            trials=2 * math.ceil(most / step - 0.5) + 1,
        )
        plan._check(waveform, window)
        return plan

    def _check(self, waveform: Waveform, window: Window) -> None:
        own_mps = window.along.at(0.0).rate_mps if window.along else 0.0
        drift_m = abs(window.middle[1] - own_mps) * self.run_s
        if drift_m > window.range_span_m + waveform.range_cell_m * waveform.burst_samples / 50:
            raise InputError(
                f"window: a target at its middle rate moves {drift_m:.6g} m within a run, and out "
                "of reach; give window.along, or lower tracking.combine_frames"
            )
        narrow = "window.range_m or window.rate_mps, or lower tracking.combine_frames"
        if self.stored > MAX_STORED or 8 * self.blocks > waveform.frame_samples:
            raise InputError(
                f"tracking.combine_frames: a coherent run would keep {self.stored:,} values, and "
                f"the limit is {MAX_STORED:,}; narrow {narrow}"
            )
        if self.searched > MAX_SEARCHED:
            raise InputError(
                f"tracking.combine_acceleration_mps2: with {self.trials:,} trial accelerations a "
                f"run would search {self.searched:,} points, and the limit is {MAX_SEARCHED:,}; "
                f"lower it or tracking.coherent_frames, narrow {narrow}"
            )

    @property
    def run_s(self) -> float:
        return self.frames * self.frame_s

    @property
    def stored(self) -> int:
        return self.frames * self.blocks * (2 * self.lags + 1)

    @property
    def rows(self) -> int:
        """The half cells of range that are searched on either side of the path."""
        return math.ceil(2 * self.reach[0] / self.cell_m)

    @property
    def searched(self) -> int:
        return self.trials * (2 * self.rows + 1) * self.parts * (3 * self.samples // 2)

    @property
    def accelerations(self) -> Reals:
        """The trials, each in the middle of an equal share of the reach."""
        return self.reach[2] * (2 * np.arange(self.trials) + 1 - self.trials) / self.trials

    def threshold(self, false_alarm: float, spread: float = FLAT_SPREAD) -> float:
        """The sum of the parts' SNRs that noise passes in a share `false_alarm` of runs.

        That sum is a smooth χ² field over range, rate and acceleration. The number of its peaks
        above a high level is its expected Euler characteristic, which is known in closed form.
        """
        part_s, turn = self.run_s / self.parts, 2 * math.pi / self.wavelength_m
        bend_s2 = math.sqrt(part_s**4 / 720 + part_s**2 * (self.run_s**2 - part_s**2) / 144)
        slopes = 2 * math.pi * spread / self.cell_m, turn * part_s / math.sqrt(12), turn * bend_s2
        a, b, c = (
            2 * r * s / math.sqrt(2 * math.pi) for r, s in zip(self.reach, slopes, strict=True)
        )
        n = 2 * self.parts

        def excess(level: float) -> float:
            t = 2 * level
            terms = (a + b + c) * t**0.5 + (a * b + a * c + b * c) * (t - n + 1)
            terms += a * b * c * (t * t - (2 * n - 1) * t + (n - 1) * (n - 2)) / t**0.5
            peaks = stats.chi2.sf(t, n) + 2 * stats.chi2.pdf(t, n) * terms
            return peaks + math.log1p(-false_alarm)

        least = self.parts + 2 * math.sqrt(self.parts)
        return optimize.brentq(excess, least, 4 * self.parts + 800) if excess(least) > 0 else least
