"""Finds the samples in an array of any shape, as NumPy and MATLAB save them.

Time runs along the longer axis. A complex array has a channel in each lane across that axis, and a
real array has I in one lane and Q in the next.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...checks import InputError, Samples
from ..dataset import Dataset
from ..datatypes import has_full_scale, to_complex
from ..source import PIECE_BYTES, Source, join
from .interface import Request

MAX_LANES = 64

Reader = Callable[[int, int], np.ndarray]  # Gives `count` numbers from number `first` on.


class Table:
    """How an array of this `shape`, whose last index runs fastest, is taken as lanes of samples."""

    def __init__(self, shape: Sequence[int], is_complex: bool) -> None:
        sizes = [size for size in shape if size != 1]
        self.length = max(sizes, default=1) if all(sizes) else 0
        self.lanes = math.prod(sizes) // self.length if self.length else 2 - is_complex
        self.is_complex, self.interleaved = is_complex, not sizes or sizes[0] >= self.length
        if len(sizes) > 2 or self.lanes > MAX_LANES:
            raise InputError(
                f"its array has the shape {' × '.join(map(str, shape))}; save the samples in one "
                f"row or column, or in one for each of up to {MAX_LANES} channels"
            )
        self.channels = self.lanes if is_complex else self.lanes // 2

    @property
    def holds_iq(self) -> bool:
        return self.is_complex or self.lanes % 2 == 0

    def remark(self, request: Request) -> None:
        """Say how the array is read, if it might be one stream cut into rows instead."""
        if self.channels > 1 and request.options.channel is None:
            request.remarks.append(
                f"its array is taken as {self.channels} channels of {self.length} samples, and "
                f"the first is read; choose with {request.options.name('channel')}"
            )

    def lane(self, numbers: Dataset, dtype: np.dtype[Any], lane: int) -> Reader:
        """A reader of one lane, from the bytes of the whole array."""
        step, start = (self.lanes, lane) if self.interleaved else (1, lane * self.length)
        own, size = numbers.part(start * dtype.itemsize), step * dtype.itemsize

        def read(first: int, count: int) -> np.ndarray:
            return own.read(first * size, (count - 1) * size + dtype.itemsize).view(dtype)[::step]

        return read


class ArraySource(Source):
    """One channel of a `table` of the `number` type; `lane` opens the lane of that index.

    A lane of a complex array gives complex numbers, or records of two fields.
    """

    def __init__(
        self,
        request: Request,
        table: Table,
        number: np.dtype[Any],
        lane: Callable[[int], Reader],
        verify: Callable[[], None] | None = None,
    ) -> None:
        request.options.refuse_layout("this array, which states its own type and shape")
        if not table.holds_iq:
            raise InputError(
                "its array is real-valued, and the radar needs IQ samples; save a complex array, "
                "or I and Q as two columns"
            )
        table.remark(request)
        self.path, self.samples, self.channels = request.path, table.length, table.channels
        self.channel = request.options.pick_channel(table.channels)
        self.full_scale = 1.0 if has_full_scale(number) else None
        self._number, self._verify = number.newbyteorder("="), verify
        self._piece = PIECE_BYTES // (16 * table.lanes)
        lanes = [self.channel] if table.is_complex else [2 * self.channel, 2 * self.channel + 1]
        self._lanes = [lane(index) for index in lanes]

    def read(self, first: int, count: int) -> Samples:
        end = first + count
        return join(
            [self._read(at, min(end - at, self._piece)) for at in range(first, end, self._piece)]
        )

    def verify(self) -> None:
        if self._verify:
            self._verify()

    def _read(self, first: int, count: int) -> Samples:
        parts = [part for lane in self._lanes for part in split(lane(first, count))]
        with np.errstate(all="ignore"):
            return to_complex(np.stack(parts, axis=1).astype(self._number, copy=False))


def number_type(dtype: np.dtype[Any]) -> tuple[np.dtype[Any], bool]:
    """The type of I and of Q in an array's elements, and whether an element holds both."""
    parts = [part.dtype for part in split(np.empty(0, dtype))] if not dtype.hasobject else [dtype]
    if len(parts) > 2 or parts[0] != parts[-1] or parts[0].kind not in "iuf" or dtype.shape:
        raise InputError(f"its array holds {dtype!s:.100}, not numbers or pairs of them")
    if len(parts) * parts[0].itemsize != dtype.itemsize:
        raise InputError(f"its array's elements, {dtype!s:.100}, are more than I and Q")
    return parts[0], len(parts) == 2


def split(elements: np.ndarray) -> list[np.ndarray]:
    """The real and imaginary parts of complex numbers, the fields of records, or plain numbers."""
    if elements.dtype.names:
        return [elements[name] for name in elements.dtype.names]
    return [elements.real, elements.imag] if elements.dtype.kind == "c" else [elements]
