"""A radio's samples, placed on its clock."""

import math
import threading
from collections import deque
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..checks import InputError, Samples
from ..waveform.grid import Waveform
from .settings import RadioSettings, Tuning

_SLACK_FRAMES, _SLACK_SAMPLES = 4, 2**18  # A transmitter that feeds the channel needs this lead.
_MAX_RUNS = 2**16
_MAX_LIVE_SAMPLES = 2**25


class PendingError(Exception):
    """What was asked for has not come yet."""


class EndedError(Exception):
    """It never will."""


@dataclass
class Run:
    """The stream's samples [first, end), taken without a break.

    A position counts the waveform's sample periods on the radio's clock, from the start of frame 0.
    `origin` is the first sample's. After a gap of unknown length positions simply go on, in a new
    `epoch`.
    """

    first: int
    end: int
    origin: float
    tuning: Tuning
    epoch: int

    def index(self, position: float) -> float:
        return self.first + (position - self.origin) * self.tuning.ratio

    def position(self, index: float) -> float:
        return self.origin + (index - self.first) / self.tuning.ratio


class Timeline:
    """One thread appends and another reads, holding `changed` while it looks at the runs.

    A live radio's oldest samples make way for new ones. Any other source waits for `has_room`.
    """

    def __init__(self, waveform: Waveform, radio: RadioSettings, needs_time: bool = True) -> None:
        self._waveform, self._radio, self._needs_time = waveform, radio, needs_time
        self._rate_hz: float | None = None
        self._frequency_hz: float | None = None
        self._zero_s = None if radio.start_s is None else Fraction(radio.start_s)
        self._delay = radio.delay_s * waveform.sample_rate_hz
        self._timed_epoch = self._epochs = 0
        self._chunks: deque[tuple[int, Samples]] = deque()
        self._keep_from, self._wanted, self._longest = -math.inf, 0, 0
        self.runs: deque[Run] = deque(maxlen=_MAX_RUNS)
        self.start = self.end = 0
        self.origin = -math.inf  # The position of the stream's first sample, once it has come.
        self.ended = False
        self.changed = threading.Condition()
        radio.tuning(waveform)

    def mark(
        self, time_s: Fraction | None, rate_hz: float | None, frequency_hz: float | None
    ) -> None:
        """What the radio says of its next sample. With no time, samples have been lost."""
        self._rate_hz = rate_hz or self._rate_hz
        self._frequency_hz = frequency_hz or self._frequency_hz
        tuning = self._radio.tuning(self._waveform, self._rate_hz, self._frequency_hz)
        with self.changed:
            last = self.runs[-1] if self.runs else None
            following = last.position(last.end) if last else -self._delay
            origin, epoch = self._place(time_s, following, last)
            self.origin = self.origin if last else origin
            tolerance = 0.01 / tuning.ratio + 2e-9 * self._waveform.sample_rate_hz
            same = last and (tuning, epoch) == (last.tuning, last.epoch)
            if not same or abs(origin - following) > tolerance:
                self.runs.append(Run(self.end, self.end, origin, tuning, epoch))

    def _place(
        self, time_s: Fraction | None, following: float, last: Run | None
    ) -> tuple[float, int]:
        sample_s = 1 / Fraction(self._waveform.sample_rate_hz)
        if time_s is None:
            if last is None and self._zero_s is not None and self._needs_time:
                raise InputError(
                    "radio.start_s: the stream has no rx_time tag; for a radio without a clock "
                    "leave it out, and set direct.sync"
                )
            self._epochs += last is not None
            return following, self._epochs
        if self._zero_s is not None:
            origin = float((time_s - self._zero_s) / sample_s) - self._delay
            if last is None or origin > following - 0.5:
                return origin, self._timed_epoch
        if last is not None:  # The clock was set back, or has only now begun to tell the time.
            self._timed_epoch = self._epochs = self._epochs + 1
        self._zero_s = time_s - Fraction(following + self._delay) * sample_s
        return following, self._timed_epoch

    def append(self, samples: Samples) -> None:
        if not self.runs:
            self.mark(None, None, None)
        kept = samples.copy()
        with self.changed:
            self._chunks.append((self.end, kept))
            self.end = self.runs[-1].end = self.end + kept.size
            self._trim()
            if self.end >= self._wanted or len(self.runs) > 1:
                self.changed.notify_all()

    def finish(self) -> None:
        with self.changed:
            self.ended = True
            self.changed.notify_all()

    def has_room(self) -> bool:
        if self._radio.live or not self.runs:
            return True
        slack = _SLACK_FRAMES * self._waveform.frame_samples * self.runs[-1].tuning.ratio
        return self.end < self._wanted + slack + _SLACK_SAMPLES

    def is_awaited(self) -> bool:
        """Whether the reader needs more samples than have come."""
        return not self.ended and (self.end < self._wanted or not self.runs)

    def want(self, end: int, count: int) -> None:
        """The reader needs `count` samples that end at this index."""
        self._longest = max(self._longest, count)
        if end > self._wanted:
            self._wanted = end
            self.changed.notify_all()

    def release(self, position: float) -> None:
        """Samples before this position are no longer needed."""
        with self.changed:
            self._keep_from = position
            self._trim()

    def read(self, first: int, end: int) -> Samples:
        parts = [
            samples[max(first - at, 0) : end - at]
            for at, samples in self._chunks
            if at < end and at + samples.size > first
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _trim(self) -> None:
        if not self.runs:
            return
        while len(self.runs) > 1 and self.runs[1].origin <= self._keep_from:
            self.runs.popleft()
        run = self.runs[0]
        oldest = min(max(run.index(self._keep_from), run.first), run.end)
        if self._radio.live:
            rate_hz = self.runs[-1].tuning.ratio * self._waveform.sample_rate_hz
            queue = min(self._radio.queue_s * rate_hz, _MAX_LIVE_SAMPLES)
            oldest = max(oldest, self.end - queue - 2 * self._longest)
        while self._chunks and self._chunks[0][0] + self._chunks[0][1].size <= oldest:
            self.start += self._chunks.popleft()[1].size
