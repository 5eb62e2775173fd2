"""Bytes as the data of frames, and back.

A frame carries three copies of a header, the bytes, and a CRC-32 of one header and the bytes. The
header gives their offset in the stream and their count. All of that is scrambled, so that any file
makes a flat spectrum, and random bytes fill the rest of the frame. Nothing corrects errors.
"""

import struct
import zlib
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .. import checks
from ..checks import InputError, Samples
from .layout import Layout

OFFSET_MODULUS = 2**32
_HEADER, _CHECK = struct.Struct("<II"), struct.Struct("<I")
_OVERHEAD = 3 * _HEADER.size + _CHECK.size
_SCRAMBLER_KEY = 2**64  # No seed is as large.

Bytes = npt.NDArray[np.uint8]


class Packet(NamedTuple):
    """The `data` of one frame.

    `offset` is the first one's place in the transmitter's stream, modulo 2³². The packet is
    `intact` if its checksum agrees; otherwise some of the bytes are wrong.
    """

    offset: int
    data: bytes
    intact: bool


class PacketCodec:
    """Maps up to `capacity` bytes to a frame's data cells, with a Gray code on each axis."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._bits = layout, layout.side.bit_length() - 1  # For each axis.
        self._size = 2 * self._bits * layout.data.size // 8
        self.capacity = max(self._size - _OVERHEAD, 0)
        self._scrambler = _random_bytes(_SCRAMBLER_KEY, 0, self._size)
        steps = np.arange(layout.side)
        self._codes = (steps ^ steps >> 1).astype(np.uint8)
        levels = (steps - (layout.side - 1) / 2) * layout.spacing
        self._levels = levels[np.argsort(self._codes)].astype(np.float32)

    def require_room(self, count: int) -> None:
        """Raise `InputError` unless a frame can carry so many bytes."""
        if count > self.capacity:
            raise InputError(
                f"data: a frame has room for {self.capacity} bytes, not {count}; use a larger grid "
                "or constellation"
            )

    def frame(self, data: bytes, offset: int, seed: int, number: int) -> Samples:
        """The grid of a frame. `seed` and the frame's `number` fix what fills the rest of it."""
        self.require_room(max(len(data), 1))
        header = _HEADER.pack(checks.whole("offset", offset) % OFFSET_MODULUS, len(data))
        packet = 3 * header + data + _CHECK.pack(zlib.crc32(header + data))
        octets = _random_bytes(checks.whole("seed", seed), number, self._size + 1)
        octets[: len(packet)] = np.frombuffer(packet, np.uint8) ^ self._scrambler[: len(packet)]
        bits = np.unpackbits(octets)[: 2 * self._bits * self._layout.data.size]
        codes = bits[:: self._bits]
        for place in range(1, self._bits):
            codes = codes + codes + bits[place :: self._bits]
        return self._layout.frame(self._levels.take(codes).view(np.complex64))

    def nearest(self, symbols: Samples) -> Samples:
        """The point of the constellation that is nearest to each symbol."""
        return self._levels.take(self._codes_of(symbols)).view(np.complex64)

    def packet(self, symbols: Samples) -> Packet | None:
        """What a frame's data symbols carry, or None if they have no header."""
        if not self.capacity:
            return None
        codes = self._codes_of(symbols)
        bits = np.empty((codes.size, self._bits), np.uint8)
        for place in range(self._bits):
            bits[:, place] = codes & 1 << self._bits - 1 - place
        octets = np.packbits(bits)[: self._size] ^ self._scrambler
        a, b, c = octets[: 3 * _HEADER.size].reshape(3, -1)
        header = (a & b | b & c | a & c).tobytes()
        offset, count = _HEADER.unpack(header)
        if count > self.capacity:
            return None
        data, rest = (part.tobytes() for part in np.split(octets[3 * _HEADER.size :], [count]))
        return Packet(offset, data, _CHECK.unpack_from(rest)[0] == zlib.crc32(header + data))

    def _codes_of(self, symbols: Samples) -> Bytes:
        side, parts = (
            self._layout.side,
            np.ascontiguousarray(symbols, np.complex64).view(np.float32),
        )
        steps = (parts / np.float32(self._layout.spacing) + side / 2).clip(0, side - 1)
        return self._codes.take(steps.astype(np.uint8))


def _random_bytes(key: int, number: int, count: int) -> Bytes:
    generator = np.random.Philox(key=key, counter=np.array([0, 0, 1, number], np.uint64))
    return np.asarray(generator.random_raw(-(-count // 8)), "<u8").view(np.uint8)[:count]
