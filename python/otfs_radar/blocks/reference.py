"""Holds transmitted frames until their echoes arrive."""

import threading
from typing import Any

from .. import checks
from ..receiver.references import Reference, Sent
from ..receiver.timeline import EndedError, PendingError
from ..waveform.grid import Waveform
from ..waveform.modem import modulate
from ..waveform.window import GateSpan, Window
from . import tags
from .guard import CHUNK, POLL_S, WORK_DONE, Block

DOMAINS = ("symbols", "samples")
_SLACK_SAMPLES = 2**20  # For a radio's buffers and any filters on the way.


class StreamReference(Reference):
    """The frames of a stream. It reads ahead by the echo's delay: otherwise a transmitter that
    feeds both the channel and the receiver would stall here before its first echo came back.
    """

    def __init__(self, waveform: Waveform, window: Window) -> None:
        span = GateSpan.of(waveform, window)
        # A moving window may recede.
        delay = (span.start + span.length) * (8 if window.follow or window.along else 1)
        self.waveform, self._capacity = (
            waveform,
            (delay + _SLACK_SAMPLES) // waveform.frame_samples + 8,
        )
        self._changed = threading.Condition()
        self._frames: dict[int, Sent] = {}
        self.count = self._first = 0
        self._ended = self.unwanted = False

    def room(self) -> int:
        """How many more frames it takes; waits a little for one."""
        with self._changed:
            self._changed.wait_for(
                lambda: self.count < self._first + self._capacity or self.unwanted, POLL_S
            )
            return self._first + self._capacity - self.count

    def append(self, sent: Sent) -> None:
        with self._changed:
            if self.count >= self._first:
                self._frames[self.count] = sent
            self.count += 1
            self._changed.notify_all()

    def finish(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def frame(self, position: int) -> Sent | None:
        with self._changed:
            if not self._changed.wait_for(lambda: position < self.count or self._ended, POLL_S):
                raise PendingError
            if position >= self.count:
                raise EndedError
            return self._frames.get(position)

    def release(self, position: int) -> None:
        with self._changed:
            for old in range(self._first, min(position, self.count)):
                del self._frames[old]
            self._first = max(position, self._first)
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self.unwanted = True
            self._changed.notify_all()


class ReferenceIntake(Block):
    """A sink for the "symbols" that go into a modulator or the "samples" that come out."""

    def __init__(self, waveform: Waveform, window: Window, domain: str) -> None:
        self._symbols = checks.choice("reference", domain, DOMAINS) == "symbols"
        self._size = waveform.cells if self._symbols else waveform.burst_samples
        self._guard, self._guard_left = 0 if self._symbols else waveform.guard_samples, 0
        self._waveform, self.frames = waveform, StreamReference(waveform, window)
        super().__init__("otfs_reference", 1, 0, room=max(self._size + self._guard, CHUNK))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._guard_left + self._size]

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        room, used = self.frames.room(), 0
        if self.frames.unwanted:
            return WORK_DONE
        for _ in range(room):
            at = used + self._guard_left
            items = inputs[0][at : at + self._size]
            if items.size < self._size:
                break
            if self._symbols:
                samples = modulate(self._waveform, items.reshape(self._waveform.shape))
            else:
                samples = items.copy()
            self.frames.append(Sent(tags.frame_number(self, at, self.frames.count), samples))
            used, self._guard_left = at + self._size, self._guard
        self.consume(0, used)
        return 0

    def stopped(self, finished: bool) -> None:
        if finished:
            self.frames.finish()
