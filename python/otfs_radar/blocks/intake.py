"""Sinks that hand a flowgraph's streams to the receiver, which works on a thread of its own."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import pmt

from ..checks import Samples
from ..receiver.framer import Framer
from ..receiver.references import StreamReference
from ..receiver.threads import Consumer, Pump
from . import tags
from .guard import CHUNK, POLL_S, WORK_DONE, Block
from .radio_tags import exact_time, read_marks

_LIVE_BATCH = 2**13


class Intake(Block):
    """Takes the received stream, and runs the `pump`. Subclasses implement `take`."""

    def __init__(self, name: str, consumer: Consumer, multiple: int = 1, room: int = CHUNK) -> None:
        super().__init__(name, 1, 0, multiple, room)
        self.pump, self.live = Pump(consumer, self.fail), False

    def take(self, items: Samples) -> int:
        """Queue some of the items, and return how many."""
        raise NotImplementedError

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        if self.pump.is_finished:
            return WORK_DONE
        if self.live or self.pump.has_room("rx", POLL_S):
            self.consume(0, self.take(inputs[0]))
        return 0

    def start(self) -> bool:
        super().start()
        self.pump.start()
        return True

    def halt(self) -> None:
        super().halt()
        self.pump.stop(drain=False)

    def stopped(self, finished: bool) -> None:
        if finished:
            self.pump.put("rx", partial(self.pump.consumer.end, "rx"))
        self.pump.stop(drain=finished)


class RadioIntake(Intake):
    """Takes a radio's samples to `feed`, and its tags to the framer's timeline."""

    def __init__(
        self, name: str, consumer: Consumer, framer: Framer, feed: Callable[[Samples], object]
    ) -> None:
        super().__init__(name, consumer, room=4 * CHUNK if framer.radio.live else CHUNK)
        self._framer, self._feed, self.live = framer, feed, framer.radio.live

    def take(self, items: Samples) -> int:
        samples, done, timeline = items[:CHUNK].copy(), 0, self._framer.timeline
        for mark in read_marks(self, samples.size):
            self._put(samples[done : mark.offset])
            time_s, done = mark.time and exact_time(mark.time), mark.offset
            self.pump.put("rx", partial(timeline.mark, time_s, mark.rate_hz, mark.frequency_hz))
        self._put(samples[done:])
        if self.live:
            self.pump.shed(self._framer.queue_samples, timeline.drop)
            if samples.size < _LIVE_BATCH:
                time.sleep(0.002)  # A radio's small packets would each take the interpreter's lock.
        return samples.size

    def _put(self, samples: Samples) -> None:
        if samples.size:
            self.pump.put("rx", partial(self._feed, samples), samples.size)


class ReferenceIntake(Block):
    """Takes the transmitted stream to `feed`, and its frames' numbers to the reference."""

    def __init__(
        self, pump: Pump, reference: StreamReference, feed: Callable[[Samples], object]
    ) -> None:
        super().__init__("otfs_reference", 1, 0)
        self._pump, self._reference, self._feed = pump, reference, feed

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        if self._pump.is_finished:
            return WORK_DONE
        if self._pump.has_room("tx", POLL_S):
            items = inputs[0][:CHUNK].copy()
            for tag in self.get_tags_in_window(0, 0, items.size, tags.FRAME):
                number = int(pmt.to_long(tag.value))
                self._pump.put("tx", partial(self._reference.label, tag.offset, number))
            self._pump.put("tx", partial(self._feed, items), items.size)
            self.consume(0, items.size)
        return 0

    def stopped(self, finished: bool) -> None:
        if finished:
            self._pump.put("tx", partial(self._pump.consumer.end, "tx"))
        else:  # The other intake may be waiting for this stream.
            self._pump.stop(drain=False)
