"""The numeric variables of a .mat file of MATLAB 5 to 7, left in place.

SciPy's reader loads whole variables, and a damaged type code crashes the interpreter there.
"""

import functools
import io
import math
import struct
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...checks import InputError
from ..dataset import Dataset
from ..errors import naming
from .arrays import Reader, Table

MAX_VARIABLES = 10_000

_HEADER_BYTES, _MATRIX, _COMPRESSED = 128, 14, 15
_MAX_FIELD_BYTES = 1024  # Of a variable's flags, shape or name.
_MAX_INFLATION = 1100  # zlib packs no better.
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
# MATLAB stores a variable of any class in the narrowest of these types that holds its values.
_STORED = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), 1)) | {
    9: "f8",
    12: "i8",
    13: "u8",
}


class Variable(NamedTuple):
    """An array with its fastest index last; `lane` opens one lane of its `Table`."""

    shape: tuple[int, ...]
    number: np.dtype[Any]
    is_complex: bool
    lane: Callable[[Table, int], Reader]
    verify: Callable[[], None] | None = None


class _Element(NamedTuple):
    kind: int
    body: Dataset
    end: int


def variables(file: Dataset) -> dict[str, Variable]:
    order, offset = "<" if file.peek(126, 2) == b"IM" else ">", _HEADER_BYTES
    found: dict[str, Variable] = {}
    for _ in range(MAX_VARIABLES):
        if offset >= file.size:
            return found
        kind, body, offset = _element(file, offset, order)
        verify = None
        if kind == _COMPRESSED:
            unpack = functools.partial(_Inflated, body)
            inflated = Dataset(file.path, 0, _MAX_INFLATION * body.size, unpack)
            offset, verify = body.start + body.size, functools.partial(_verify, body)
            kind, body, _ = _element(inflated, 0, order)
        if kind != _MATRIX:
            raise InputError(f"damaged .mat header; it has an element of the unknown kind {kind}")
        found |= _matrix(body, order, verify)
    raise InputError(f"holds over {MAX_VARIABLES:,} variables; save the samples on their own")


def _element(file: Dataset, offset: int, order: str) -> _Element:
    tag = file.peek(offset, 8)
    if len(tag) < 8:
        raise InputError("truncated or damaged .mat file; it ends within a variable's header")
    kind, size = struct.unpack(order + "II", tag)
    if kind >> 16:  # Up to four bytes share their tag's place.
        return _Element(kind & 0xFFFF, file.part(offset + 4, min(kind >> 16, 4)), offset + 8)
    if size > file.size - offset - 8:
        raise InputError(
            f"truncated or damaged .mat file; a header counts {size:,} bytes, and fewer follow"
        )
    return _Element(kind, file.part(offset + 8, size), offset + 8 + size + -size % 8)


def _field(matrix: Dataset, offset: int, order: str) -> tuple[bytes, int]:
    _, body, end = _element(matrix, offset, order)
    if body.size > _MAX_FIELD_BYTES:
        raise InputError(f"damaged .mat header; a name or a shape claims {body.size:,} bytes")
    return body.peek(0, body.size), end


def _matrix(matrix: Dataset, order: str, verify: Callable[[], None] | None) -> dict[str, Variable]:
    """The variable by its name, or nothing if it is not an array of numbers."""
    if not matrix.size:
        return {}
    field, offset = _field(matrix, 0, order)
    flags = int.from_bytes(field[:4], "little" if order == "<" else "big")
    if flags & 0xFF not in _CLASSES or flags & _LOGICAL_FLAG:
        return {}
    field, offset = _field(matrix, offset, order)
    shape = struct.unpack_from(f"{order}{len(field) // 4}I", field)[::-1]
    field, offset = _field(matrix, offset, order)
    name, is_complex = field.decode(errors="replace"), bool(flags & _COMPLEX_FLAG)
    number = np.dtype(_CLASSES[flags & 0xFF])

    def plane(at: int) -> tuple[Dataset, np.dtype[Any], int]:
        kind, body, end = _element(matrix, at, order)
        dtype = np.dtype(order + _STORED.get(kind, "u1"))
        if kind not in _STORED or body.size != math.prod(shape) * dtype.itemsize:
            raise InputError(f"damaged .mat header; the numbers of {name!r} do not fit its shape")
        return body, dtype, end

    real, real_type, imaginary_at = plane(offset)

    def lane(table: Table, index: int) -> Reader:
        read_real = table.lane(real, real_type, index)

        @functools.cache
        def imaginary() -> Reader:
            """Found late, since in a compressed file that unpacks all the real parts."""
            with naming(matrix.path):
                return table.lane(*plane(imaginary_at)[:2], index)

        def read(first: int, count: int) -> np.ndarray:
            pairs = np.empty(count, [("real", number), ("imag", number)])
            with np.errstate(all="ignore"):
                pairs["real"], pairs["imag"] = read_real(first, count), imaginary()(first, count)
            return pairs

        return read if is_complex else read_real

    # What has no name is MATLAB's own store for objects.
    return {name: Variable(shape, number, is_complex, lane, verify)} if name else {}


class _Inflated(io.RawIOBase):
    """The bytes that a zlib stream unpacks to."""

    def __init__(self, packed: Dataset) -> None:
        self._packed = packed
        self._rewind()

    def _rewind(self) -> None:
        self._inflater, self._taken, self._position = zlib.decompressobj(), 0, 0

    def seek(self, position: int, whence: int = 0) -> int:
        if position < self._position:
            self._rewind()
        while self._position < position and self._next(min(position - self._position, 2**20)):
            pass
        return self._position

    def readinto(self, buffer: Any) -> int:
        done = 0
        while done < len(buffer) and (data := self._next(len(buffer) - done)):
            buffer[done : done + len(data)] = data
            done += len(data)
        return done

    def _next(self, most: int) -> bytes:
        while not self._inflater.eof:
            if not (packed := self._inflater.unconsumed_tail):
                packed = self._packed.peek(self._taken, 2**16)
                self._taken += len(packed)
            if data := self._inflater.decompress(packed, most):
                self._position += len(data)
                return data
            if not packed:
                raise EOFError("a compressed variable ends early")
        return b""


def _verify(packed: Dataset) -> None:
    """zlib's checksum comes at the stream's end."""
    with naming(packed.path):
        _Inflated(packed).seek(_MAX_INFLATION * packed.size)
