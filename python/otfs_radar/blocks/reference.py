"""Holds transmitted frames until their echoes arrive."""

import threading
from collections import deque
from typing import Any

from ..checks import Samples
from ..waveform.grid import Waveform
from . import tags
from .guard import CHUNK, POLL_S, WORK_DONE, Block

_SLACK_SAMPLES = 2**20  # For a radio's buffers and any filters on the way.


class ReferenceIntake(Block):
    """A sink for frames of N·M items that start `period` apart.

    It reads ahead by the echo's delay. Otherwise a transmitter that feeds both the channel and
    the estimator would stall on this input before its first echo came back.
    """

    def __init__(self, waveform: Waveform, period: int, delay_samples: int) -> None:
        super().__init__("otfs_estimator_sink", 1, 0, room=max(period, CHUNK))
        self._cells, self._period = waveform.cells, period
        self._capacity = (delay_samples + _SLACK_SAMPLES) // waveform.frame_samples + 3
        self._changed = threading.Condition()
        self._frames: deque[tuple[int, int, Samples]] = deque()  # Position, number, items.
        self._count = self._guard_left = 0
        self._ended = self._unwanted = False

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._guard_left + self._cells]

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        with self._changed:
            self._changed.wait_for(
                lambda: len(self._frames) < self._capacity or self._unwanted, POLL_S
            )
            if self._unwanted:
                return WORK_DONE
            used = 0
            while len(self._frames) < self._capacity:
                at = used + self._guard_left
                if at + self._cells > inputs[0].size:
                    break
                number = tags.frame_number(self, at, self._count)
                self._frames.append((self._count, number, inputs[0][at : at + self._cells].copy()))
                self._count, self._guard_left = self._count + 1, self._period - self._cells
                used = at + self._cells
            self._changed.notify_all()
        self.consume(0, used)
        return 0

    def stopped(self, finished: bool) -> None:
        with self._changed:
            self._ended = finished
            self._changed.notify_all()

    def take(self, position: int) -> tuple[int, Samples] | None:
        """The number and the items of the frame at `position` in the stream, dropping those before.

        None if it has not come yet; raises StopIteration if it never will.
        """
        with self._changed:
            while True:
                while self._frames and self._frames[0][0] <= position:
                    at, number, items = self._frames.popleft()
                    self._changed.notify_all()
                    if at == position:
                        return number, items
                if self._ended or self._frames:
                    raise StopIteration
                if not self._changed.wait(POLL_S):
                    return None

    def close(self) -> None:
        """No more echoes will come."""
        with self._changed:
            self._unwanted = True
            self._changed.notify_all()
