"""Bytes into frames of symbols."""

import threading
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import checks
from ..waveform.grid import Waveform
from ..waveform.layout import DecodeSettings, Layout
from ..waveform.packets import PacketCodec
from .bridge import Outlet, Piece, complex_ports
from .guard import POLL_S, WORK_DONE, Block
from .tags import FRAME


def byte_ports(count: int) -> gr.io_signature:
    return gr.io_signature(count, count, gr.sizeof_char if count else 0)


class Packetizer(gr.hier_block2):  # type: ignore[misc]
    """Puts a stream of bytes into frames with the constellation and the pilots of `decode`.

    Input: bytes; a frame takes up to `capacity` of them. Output: N·M symbols a frame, as a
    `SymbolSource` gives them. A receiver with a `DecodedReference` gives the bytes back.

    - `seed`: fixes the random symbols that fill the rest of a frame.
    - `frames`: how many frames to send, with or without bytes; 0 ends when the bytes do.
    - `first_frame`: the number of the first.
    - `wait`: whether a frame waits until it is full or the bytes end. A radio cannot wait, and
      without this each frame takes the bytes that have come, if any.
    """

    def __init__(
        self,
        waveform: Waveform,
        decode: DecodeSettings | None = None,
        seed: int = 0,
        frames: int = 0,
        first_frame: int = 0,
        wait: bool = True,
    ) -> None:
        codec = PacketCodec(Layout(waveform, decode or DecodeSettings()))
        codec.require_room(1)
        backlog = _Backlog(codec.capacity, checks.flag("wait", wait))
        numbers = checks.whole("first_frame", first_frame), checks.whole("frames", frames)
        outlet = _FrameOutlet(codec, backlog, checks.whole("seed", seed), *numbers)
        super().__init__("otfs_packetizer", byte_ports(1), complex_ports(1))
        self.capacity, self._blocks = codec.capacity, (_ByteIntake(backlog), outlet)
        self.connect(self, self._blocks[0])
        self.connect(outlet, self)


class _Backlog:
    """The bytes between the sink that takes them and the source that outlives it."""

    def __init__(self, capacity: int, wait: bool) -> None:
        self.changed, self.data = threading.Condition(), bytearray()
        self.capacity, self._wait = capacity, wait
        self.input_ended = self.output_ended = False

    def has_room(self) -> bool:
        return len(self.data) < 4 * self.capacity or self.output_ended

    def has_frame(self) -> bool:
        return len(self.data) >= self.capacity or self.input_ended or not self._wait


class _ByteIntake(Block):
    def __init__(self, backlog: _Backlog) -> None:
        super().__init__("otfs_packetizer", 1, 0, room=backlog.capacity, item=np.uint8)
        self._backlog = backlog

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        backlog = self._backlog
        with backlog.changed:
            if backlog.changed.wait_for(backlog.has_room, POLL_S) and not backlog.output_ended:
                backlog.data += inputs[0].tobytes()
                self.consume(0, inputs[0].size)
                backlog.changed.notify_all()
        return WORK_DONE if backlog.output_ended else 0

    def stopped(self, finished: bool) -> None:
        with self._backlog.changed:
            self._backlog.input_ended = finished
            self._backlog.changed.notify_all()


class _FrameOutlet(Outlet):
    def __init__(
        self, codec: PacketCodec, backlog: _Backlog, seed: int, first_frame: int, frames: int
    ) -> None:
        super().__init__("otfs_packetizer")
        self._codec, self._backlog, self._seed = codec, backlog, seed
        self._first_frame, self._frames = first_frame, frames
        self._sent = self._offset = 0

    def next_piece(self, wait: bool) -> Piece | None:
        backlog = self._backlog
        if self._frames and self._sent == self._frames:
            raise StopIteration
        with backlog.changed:
            if not backlog.changed.wait_for(backlog.has_frame, POLL_S * wait):
                return None
            data = bytes(backlog.data[: backlog.capacity])
            if backlog.input_ended and not (data or self._frames):
                raise StopIteration
            del backlog.data[: backlog.capacity]
            backlog.changed.notify_all()
        frame = self._first_frame + self._sent
        symbols = self._codec.frame(data, self._offset, self._seed, frame).ravel()
        tag = (self._sent * symbols.size, FRAME, pmt.from_long(frame))
        self._sent, self._offset = self._sent + 1, self._offset + len(data)
        return symbols, [tag]

    def stopped(self, finished: bool) -> None:
        with self._backlog.changed:
            self._backlog.output_ended = finished
            self._backlog.changed.notify_all()
