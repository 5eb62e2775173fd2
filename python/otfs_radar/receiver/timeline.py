"""The first stage: a radio's samples, placed on its clock."""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction

from ..checks import InputError, Samples
from ..sample_queue import SampleQueue
from ..waveform.grid import Waveform
from .settings import RadioSettings, Tuning


class Start(Enum):
    """What is known of the time at which a run starts."""

    TIMED = auto()  # The radio's clock tells it.
    COUNTED = auto()  # The radio tells only how long the gap before it was.
    DROPPED = auto()  # The receiver was late, and itself dropped the samples before it.
    UNKNOWN = auto()  # Samples were lost, and nothing tells how many.


@dataclass
class Run:
    """The stream's samples [first, end), taken without a gap or a retuning.

    A position counts the waveform's sample periods on the radio's clock, from the start of frame 0.
    `origin` is the first sample's position. After a gap of unknown length, positions simply go on.
    """

    first: int
    end: int
    origin: float
    tuning: Tuning
    start: Start = Start.TIMED
    dropped: int = 0  # All samples that the receiver dropped before this run. Indices skip them.

    def index(self, position: float) -> float:
        return self.first + (position - self.origin) * self.tuning.ratio

    def position(self, index: float) -> float:
        return self.origin + (index - self.first) / self.tuning.ratio


class Timeline:
    """Holds the `samples` that are still needed, and their `runs`. The reader is in the first."""

    def __init__(self, waveform: Waveform, radio: RadioSettings, needs_time: bool = True) -> None:
        self._waveform, self._radio = waveform, radio
        self._needs_time = needs_time and radio.start_s is not None
        self._rate_hz: float | None = None
        self._frequency_hz: float | None = None
        origin = -radio.delay_s * waveform.sample_rate_hz
        # Each is a time and its position: the start of frame 0, and the radio's last word.
        self._zero = None if radio.start_s is None else (Fraction(radio.start_s), origin)
        self._told: tuple[Fraction, float] | None = None
        self.runs = deque([Run(0, 0, origin, radio.tuning(waveform))])
        self.samples, self.ended = SampleQueue(), False

    def mark(
        self,
        time_s: Fraction | None = None,
        rate_hz: float | None = None,
        frequency_hz: float | None = None,
        lost: int | None = None,
    ) -> None:
        """Take what the radio says of its next sample: its time, or how many were `lost` before."""
        tuning = self._radio.tuning(
            self._waveform, rate_hz or self._rate_hz, frequency_hz or self._frequency_hz
        )
        self._rate_hz = rate_hz or self._rate_hz
        self._frequency_hz = frequency_hz or self._frequency_hz
        last = self.runs[-1]
        origin = following = last.position(last.end)
        is_first, start, had_time = not (last.end or last.dropped), Start.UNKNOWN, self._told
        if time_s is not None:
            self._zero = self._zero or ((time_s, following) if is_first else None)
            for anchor, kind in (self._zero, Start.TIMED), (self._told, Start.COUNTED):
                if anchor is not None:
                    at = anchor[1] + float(time_s - anchor[0]) * self._waveform.sample_rate_hz
                    if is_first or at > following - 0.5:  # Otherwise the clock was set back.
                        origin, start = at, kind
                        break
            self._told = time_s, origin
        elif lost is not None:
            origin, start = following + lost / last.tuning.ratio, Start.COUNTED
        elif not is_first:
            self._told = None
        tolerance = 0.01 / tuning.ratio + 2e-9 * self._waveform.sample_rate_hz
        is_news = start is Start.UNKNOWN or (start is Start.TIMED and had_time is None)
        if is_first:
            last.origin, last.tuning = origin, tuning
        elif is_news or tuning != last.tuning or abs(origin - following) > tolerance:
            self.runs.append(Run(last.end, last.end, origin, tuning, start, last.dropped))

    def drop(self, count: int) -> None:
        """The receiver was too late for the next `count` samples."""
        last = self.runs[-1]
        origin, dropped = last.position(last.end + count), last.dropped + count
        self.runs.append(Run(last.end, last.end, origin, last.tuning, Start.DROPPED, dropped))

    def append(self, samples: Samples) -> None:
        if self._needs_time and self._told is None and samples.size:
            raise InputError(
                "radio.start_s: the stream has no rx_time tag; for a radio without a clock "
                "leave it out, and set direct.sync"
            )
        self._needs_time &= not samples.size
        self.samples.append(samples)
        self.runs[-1].end = self.samples.end

    def release(self, position: float) -> None:
        """The reader no longer needs its run's samples before this position."""
        run = self.runs[0]
        self.samples.drop_before(int(min(run.index(position), run.end)))
