"""How a frame arrives by the direct path, and the radio's samples brought onto its own."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ... import _kernels
from ..._kernels import Path
from ...checks import Samples
from ...waveform.grid import Waveform
from ..cut import Cutter, Shortfall
from ..front_end import converter, turn
from ..timeline import Timeline
from ..timing import Heard

_REACH = 1024  # Of the filters. On a signal that fills the band, their error is near −39 dB.
_MOST_STRETCH = 0.9 * _kernels.MAX_STRETCH

half_filter = functools.cache(_kernels.HalfSampleFilter)


@dataclass(frozen=True)
class Arrival:
    """The frame's middle sample arrives at the position `middle` on the radio's clock, and each of
    its samples takes `pace` positions. There its band's centre lies `frequency` cycles a position
    above the carrier, which grows by `chirp` with each.
    """

    middle: float
    pace: float
    frequency: float
    chirp: float = 0.0

    def position(self, samples: float) -> float:
        """When the sample arrives that was sent so many after the middle one."""
        return self.middle + samples * self.pace

    def later(self, samples: float) -> "Arrival":
        """That of a frame that was sent so many samples later."""
        frequency = self.frequency + self.chirp * samples
        return replace(self, middle=self.position(samples), frequency=frequency)

    def corrected(
        self, delay: float = 0, stretch: float = 0, frequency: float = 0, chirp: float = 0
    ) -> "Arrival":
        """For a frame whose sample n from the middle came `delay` + `stretch`·n samples late, and
        turned by `frequency`·n + `chirp`·n²/2 cycles.
        """
        pace = min(max(self.pace + stretch, 1 - _MOST_STRETCH), 1 + _MOST_STRETCH)
        return Arrival(self.position(delay), pace, self.frequency + frequency, self.chirp + chirp)

    def heard(self, waveform: Waveform, frame: int, gain: float) -> Heard:
        """The same in the terms of the receiver's clock, for the frame with this number."""
        sent = frame * waveform.frame_samples + waveform.burst_samples // 2
        return Heard(self.middle, 0, Path(sent, 1 / self.pace, gain, self.frequency, 0, self.chirp))


class Sampler:
    """Samples the timeline's first run when the transmitter's samples arrive, with the band
    centred. The channel is then a filter that stands still, however fast the path changes.
    """

    def __init__(self, timeline: Timeline, cutter: Cutter) -> None:
        self._timeline, self._cutter = timeline, cutter

    @property
    def span(self) -> tuple[float, float]:
        """The positions at which the run begins and, so far, ends."""
        run = self._timeline.runs[0]
        return run.origin, run.position(run.end)

    @property
    def is_closed(self) -> bool:
        """Whether the run will get no more samples."""
        return len(self._timeline.runs) > 1 or self._timeline.ended

    def lacks(self, position: float) -> Shortfall | None:
        """Why the samples up to a position cannot be had, if they cannot."""
        run, wanted = self._timeline.runs[0], position + 3 * _REACH
        if not self.is_closed and wanted > self.span[1]:
            self._cutter.wanted = math.ceil(run.index(wanted))
            return Shortfall.PENDING
        if position > self.span[1]:
            return Shortfall.BROKEN if len(self._timeline.runs) > 1 else Shortfall.ENDED
        return None

    def release(self, position: float) -> None:
        """No sample that arrives before this position will be asked for."""
        self._timeline.release(position - 3 * _REACH)

    def power(self, begin: float, end: float) -> float:
        """The mean power of the radio's samples between two positions."""
        run = self._timeline.runs[0]
        first, last = (min(max(round(run.index(at)), run.first), run.end) for at in (begin, end))
        samples = self._timeline.samples.view(first, last)
        total, energy, _ = _kernels.survey(samples)
        return (energy - abs(total) ** 2 / samples.size) / samples.size if samples.size else 0.0

    def phases(self, arrival: Arrival, samples: np.ndarray) -> np.ndarray | None:
        """Where between the radio's samples these arrive, if it runs at the waveform's rate."""
        run = self._timeline.runs[0]
        if run.tuning.ratio != 1:
            return None
        return run.index(arrival.middle) % 1 + samples * (arrival.pace - 1)

    def __call__(self, arrival: Arrival, first: int, count: int) -> Samples:
        """`count` samples from `first` after the middle one on; zero where the run has none."""
        run, out = self._timeline.runs[0], np.zeros(count, np.complex64)
        ratio, index = run.tuning.ratio, run.index(arrival.position(first))
        step, reach = ratio * arrival.pace, 2 ** round(math.log2(_REACH * ratio))
        begin = max(math.floor(index) - reach, run.first, self._timeline.samples.start)
        end = min(math.ceil(index + count * step) + reach, run.end)
        if end <= begin:
            return out
        raw = self._cutter.raw(begin, end)[0]
        if not math.isfinite(_kernels.energy(raw)):
            raw = np.where(abs(raw) < 1e15, raw, np.complex64(0))
        offset, at = run.tuning.offset, run.position(begin)
        gain = turn(offset * at - arrival.frequency * (at - arrival.middle))
        raw = _kernels.mix(raw, gain, (offset - arrival.frequency) / ratio)
        rest = Path(0, 1, 1, 0, 0, -arrival.chirp).at(first)
        if ratio != 1:
            out = converter(0.5 / ratio, reach)(raw, index - begin, step, count)
            return _kernels.sweep(out, rest.gain, rest.frequency, rest.chirp)
        if min(index - begin, end - index - count * step) < 32:  # The kernel skips the ends.
            raw, begin = np.pad(raw, 32), begin - 32
        path = Path(index - begin, step, rest.gain, rest.frequency, 0, rest.chirp)
        _kernels.add_echo(out, raw, half_filter(_REACH)(raw, 0, raw.size), path)
        return out
