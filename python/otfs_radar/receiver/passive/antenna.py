"""One of a passive radar's two streams."""

import math

from ...checks import Samples
from ...waveform.grid import Waveform
from ..cut import Cut, Cutter, Shortfall
from ..front_end import Band
from ..settings import RadioSettings
from ..timeline import Start, Timeline

Span = tuple[float, float]


class Antenna:
    """A timeline, and how far its positions `lag` behind the time. Both count samples at M·Δ.

    `began` says how the run that is being read began.
    """

    def __init__(self, waveform: Waveform, radio: RadioSettings) -> None:
        self.timeline = Timeline(waveform, radio)
        self._cutter, self.lag = Cutter(self.timeline, radio), 0.0

    @property
    def ended(self) -> bool:
        return self.timeline.ended

    @ended.setter
    def ended(self, value: bool) -> None:
        self.timeline.ended = value

    @property
    def count(self) -> int:
        """How many samples have come."""
        return self.timeline.samples.end

    @property
    def began(self) -> Start:
        return self.timeline.runs[0].start

    @property
    def earliest(self) -> float:
        """The time of the first sample that can still be cut."""
        run = self.timeline.runs[0]
        return run.position(max(run.first, self.timeline.samples.start)) + self.lag

    @property
    def latest(self) -> float:
        """The time just after the last sample that has come."""
        run = self.timeline.runs[-1]
        return run.position(run.end) + self.lag

    def append(self, samples: Samples) -> None:
        self.timeline.append(samples)

    def wants(self, slack: float) -> bool:
        """Whether it holds less than this many of the radio's samples beyond the latest cut."""
        return self.timeline.samples.end < self._cutter.wanted + slack

    def release(self, time: float) -> None:
        self.timeline.release(time - self.lag)

    def cut(self, wanted: Span, needed: Span, band: Band) -> Cut | Shortfall:
        """As much of the `wanted` times as one run holds, if that includes the `needed` ones."""
        runs = self.timeline.runs
        while len(runs) > 1 and runs[0].position(runs[0].end) + self.lag < needed[1]:
            runs.popleft()
        run, (begin, end) = runs[0], wanted
        if not self.timeline.samples.end and not self.timeline.ended:
            return Shortfall.PENDING
        if needed[0] < self.earliest - 1e-6:
            return Shortfall.PASSED
        begin += max(math.ceil(self.earliest - begin - 1e-9), 0)
        count = round(end - begin)
        if len(runs) > 1 or self.timeline.ended:
            if run.position(run.end) + self.lag < needed[1]:
                return Shortfall.ENDED
            count = min(count, math.floor(run.position(run.end - 1) + self.lag - begin - 1e-6) + 1)
        return self._cutter.cut(begin - self.lag + 1e-7, count, band)
