"""How the radio's clock stands to the transmitter's, and what the direct signal tells of that."""

import cmath
import math
from dataclasses import dataclass

from .._kernels import Path
from ..waveform.grid import SPEED_OF_LIGHT_MPS, Waveform
from ..waveform.motion import State, Trajectory
from .acquisition import straight


@dataclass(frozen=True)
class Clock:
    """At `position` on the radio's clock the transmitter's reads `time`, both in samples from the
    start of frame 0. It gains `step` with each, and signals are off by `offset` cycles a sample.
    """

    position: float = 0.0
    time: float = 0.0
    step: float = 1.0
    offset: float = 0.0

    def time_at(self, position: float) -> float:
        return self.time + (position - self.position) * self.step

    def position_of(self, time: float) -> float:
        return self.position + (time - self.time) / self.step

    def resumed(self, end: float, origin: float) -> "Clock":
        """The clock if no time had passed between the positions `end` and `origin`."""
        return Clock(origin, self.time_at(end), self.step, self.offset)


@dataclass(frozen=True)
class Heard:
    """The direct signal in `count` samples from `position` on."""

    position: float
    count: int
    path: Path

    @property
    def middle(self) -> float:
        return self.position + self.count / 2

    def expected(self, position: float) -> Path:
        return straight(self.path, self.count / 2, position - self.position)

    def doppler(self, waveform: Waveform, near: float) -> float:
        """Its carrier's shift in cycles a sample: of those that look alike, the nearest `near`."""
        there = self.path.at(self.count / 2)
        return near + math.remainder(
            there.frequency - waveform.one_sided * there.step / 2 - near, 1
        )

    def state(self, waveform: Waveform, clock: Clock, near_mps: float) -> tuple[float, State]:
        """A time in seconds, and the signal's range and rate then, if the clock is right."""
        time = clock.time_at(self.middle)
        doppler = self.doppler(waveform, waveform.doppler(near_mps) + clock.offset) - clock.offset
        range_m = (time - self.path.at(self.count / 2).position) * waveform.range_cell_m
        return time / waveform.sample_rate_hz, State(
            range_m, doppler / waveform.doppler(clock.step)
        )

    def oscillator_cycles(self, waveform: Waveform, range_m: float) -> float:
        """The phase that the two oscillators add in the middle, if the path is this long there."""
        there = self.path.at(self.count / 2)
        cycles = cmath.phase(there.gain) / (2 * math.pi) - waveform.one_sided * there.position / 2
        return math.remainder(cycles + range_m / waveform.wavelength_m, 1)

    def clock(self, waveform: Waveform, truth: Trajectory) -> Clock:
        """The clock on which the signal has the range and rate of `truth`."""
        there = self.path.at(self.count / 2)
        time = there.position
        for _ in range(4):
            state = truth.at(time / waveform.sample_rate_hz)
            time = there.position + state.range_m / waveform.range_cell_m
        step = there.step / (1 + state.rate_mps / SPEED_OF_LIGHT_MPS)
        doppler = waveform.doppler(state.rate_mps) * step
        return Clock(self.middle, time, step, self.doppler(waveform, doppler) - doppler)
