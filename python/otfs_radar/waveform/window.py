"""Where to look for targets, and the gate that cuts their echoes out of the stream."""

import math
from dataclasses import dataclass

from .. import _kernels, checks
from ..checks import InputError
from .grid import SPEED_OF_LIGHT_MPS, Waveform
from .motion import State, Trajectory

MAX_RATE_MPS = math.floor(_kernels.MAX_STRETCH * SPEED_OF_LIGHT_MPS / 1e3) * 1e3
MAX_ACCELERATION_MPS2, MAX_ACCELERATION_TRIALS = 1e5, 256
MAX_DELAY_SAMPLES = 2**25
MAX_WINDOW_CELLS = 10**8
MAX_WINDOW_RANGE_CELLS = 2**22


@dataclass(frozen=True)
class Window:
    """The ranges and rates to search, as they are when a frame leaves the transmitter.

    - `range_m`: (nearest, farthest) of the whole path, transmitter to target to receiver.
    - `rate_mps`: (lowest, highest). A positive rate approaches.
    - `follow`: whether the window also moves to keep the tracks inside it.
    - `along`: a trajectory. The window moves as far in range and rate as that does from time 0.
    - `acceleration_mps2`: (lowest, highest). "ml" then also searches these within each frame, which
      long frames need if nothing predicts the acceleration.

    In a stream, the limits given here are those of frame 0.
    """

    range_m: tuple[float, float]
    rate_mps: tuple[float, float]
    follow: bool = False
    along: Trajectory | None = None
    acceleration_mps2: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        checks.flag("window.follow", self.follow)
        if self.along is not None and not isinstance(self.along, Trajectory):
            raise InputError(f"window.along: {self.along!r} is not a target or a trajectory")
        checks.settle(
            self,
            range_m=checks.interval("window.range_m", self.range_m, "nearest, farthest", 0, 1e13),
            rate_mps=checks.interval(
                "window.rate_mps", self.rate_mps, "lowest, highest", -MAX_RATE_MPS, MAX_RATE_MPS
            ),
        )
        if self.acceleration_mps2 is not None:
            name, most = "window.acceleration_mps2", MAX_ACCELERATION_MPS2
            ends = checks.interval(name, self.acceleration_mps2, "lowest, highest", -most, most)
            checks.settle(self, acceleration_mps2=ends)

    @property
    def range_span_m(self) -> float:
        """The farthest range less the nearest."""
        return self.range_m[1] - self.range_m[0]

    @property
    def rate_span_mps(self) -> float:
        """The highest rate less the lowest."""
        return self.rate_mps[1] - self.rate_mps[0]

    @property
    def middle(self) -> tuple[float, float]:
        """The range in m and the rate in m/s at the window's centre."""
        return sum(self.range_m) / 2, sum(self.rate_mps) / 2

    def moved(self, range_m: float, rate_mps: float) -> "Window":
        """A window of the same size, shifted by `range_m` and `rate_mps`, that stands still.

        The shift stops at range 0 and at the highest rate that is supported.
        """
        (near, far), (low, high) = self.range_m, self.rate_mps
        range_m = max(range_m, -near)
        rate_mps = min(max(rate_mps, 1 - MAX_RATE_MPS - low), MAX_RATE_MPS - 1 - high)
        ends = (near + range_m, far + range_m), (low + rate_mps, high + rate_mps)
        return Window(*ends, acceleration_mps2=self.acceleration_mps2)

    def accelerations(self, waveform: Waveform) -> list[float]:
        """The trial accelerations, which lie so close that an echo loses at most 0.5 dB."""
        if self.acceleration_mps2 is None:
            return []
        low, high = self.acceleration_mps2
        count = math.ceil((high - low) * waveform.burst_s**2 / (2.9 * waveform.wavelength_m))
        if count > MAX_ACCELERATION_TRIALS:
            raise InputError(
                f"window.acceleration_mps2: needs {count:,} trials in frames this long, and the "
                f"limit is {MAX_ACCELERATION_TRIALS}; narrow it, or shorten the frames"
            )
        return [low + (high - low) * (index + 0.5) / count for index in range(count)]

    def cells(self, waveform: Waveform) -> tuple[float, float]:
        """The window's size in resolution cells of range and of rate."""
        return (
            self.range_span_m / waveform.range_cell_m,
            self.rate_span_mps / waveform.rate_cell_mps,
        )

    def arrivals(self, waveform: Waveform, sample: float) -> tuple[float, float]:
        """The earliest and the latest return of a frame's `sample` from a target in the window.

        All three count samples from the frame's start.
        """
        half_s2 = (sample / waveform.sample_rate_hz + self.range_m[1] / SPEED_OF_LIGHT_MPS) ** 2 / 2
        times = [
            (sample + (range_m - acceleration * half_s2) / waveform.range_cell_m)
            / (1 + rate_mps / SPEED_OF_LIGHT_MPS)
            for acceleration in self.acceleration_mps2 or (0.0,)
            for range_m in self.range_m
            for rate_mps in self.rate_mps
        ]
        return min(times), max(times)

    def check(self, waveform: Waveform) -> None:
        """Raise `InputError` if the window is too far or too large to search with this waveform."""
        check_delay("window.range_m", self.range_m[1], waveform.sample_rate_hz)
        self.accelerations(waveform)
        ranges, rates = self.cells(waveform)
        if rates > waveform.burst_samples / 2:
            raise InputError(
                f"window.rate_mps: a span of {self.rate_span_mps:.6g} m/s is more Doppler than "
                f"half the sample rate; keep it under "
                f"{waveform.burst_samples / 2 * waveform.rate_cell_mps:.6g} m/s"
            )
        if ranges > MAX_WINDOW_RANGE_CELLS or ranges * rates > MAX_WINDOW_CELLS:
            raise InputError(
                f"window: {ranges:.0f} range cells by {rates:.0f} rate cells is past the limit of "
                f"{MAX_WINDOW_CELLS:,} cells, {MAX_WINDOW_RANGE_CELLS:,} of them in range; "
                "narrow window.range_m or window.rate_mps"
            )

    def check_unambiguous(self, waveform: Waveform, user: str) -> None:
        """Raise `InputError` unless the window spans less than c·T in range and λ·Δ in rate.

        That is one symbol of delay and one subcarrier of Doppler, as the paper's methods need. The
        message names the method as `user`.
        """
        limits = (
            ("range_m", self.range_span_m, waveform.unambiguous_range_m, "m"),
            ("rate_mps", self.rate_span_mps, waveform.unambiguous_rate_mps, "m/s"),
        )
        for key, span, limit, unit in limits:
            if span >= limit:
                raise InputError(
                    f"window.{key}: a span of {span:.6g} {unit} is ambiguous for {user}; keep it "
                    f'under {limit:.6g} {unit}, or use "ml" on rectangular pulses that carry data'
                )


def check_delay(name: str, range_m: float, sample_rate_hz: float) -> None:
    """Refuse a path so long that the samples in flight would not fit in memory."""
    limit_m = MAX_DELAY_SAMPLES * SPEED_OF_LIGHT_MPS / sample_rate_hz
    if range_m > limit_m:
        raise InputError(
            f"{name}: {range_m:.10g} is past the limit of {limit_m:.6g} m "
            f"({MAX_DELAY_SAMPLES:,} samples of delay)"
        )


@dataclass(frozen=True)
class Gate:
    """The delay and Doppler that were taken out of received samples rx before estimation.

        y(t) = rx(t + range_m/c)·exp(−2πi·rate_mps·t/λ)

    The samples lie `clock` of the transmitter's sample periods apart, which is not quite 1 on a
    receiver with its own oscillator. If what stands for the sent frame is what a reference antenna
    heard, `direct` is that antenna's path, and the delay and Doppler are the excess over it.
    """

    range_m: float
    rate_mps: float
    clock: float = 1.0
    direct: State | None = None

    @classmethod
    def paper(cls, window: Window) -> "Gate":
        """The paper's gate, at the window's nearest range and lowest rate."""
        return cls(window.range_m[0], window.rate_mps[0])


@dataclass(frozen=True)
class GateSpan:
    """The received samples that hold every echo of a frame, counted from the frame's start.

    The gate opens on a whole sample. A fractional delay would have to guess the target's
    Doppler to know where the band's edges lie, and a wrong guess biases strong targets.
    """

    start: int
    length: int
    gate: Gate

    @classmethod
    def of(cls, waveform: Waveform, window: Window) -> "GateSpan":
        start = math.floor(window.arrivals(waveform, 0)[0])
        end = math.ceil(window.arrivals(waveform, waveform.burst_samples)[1])
        gate = Gate(start * waveform.range_cell_m, window.rate_mps[0])
        return cls(start, max(end - start, waveform.burst_samples), gate)
