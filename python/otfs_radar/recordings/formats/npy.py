"""NumPy's .npy: one array, without a sample rate."""

import io
import math
import warnings
from typing import Any

import numpy as np

from ...checks import InputError
from ..errors import through_library
from ..source import Source
from .arrays import ArraySource, Table, number_type
from .interface import Contents, Request

MAX_HEADER_BYTES = 10_000  # NumPy's own limit.

_SIGNATURE = b"\x93NUMPY"
_INTERLEAVED = ("f4", "f8", "i1", "i2", "i4", "u1", "u2", "u4")  # Those that raw IQ can have.


def recognises(request: Request) -> bool:
    named = request.path.suffix.lower() == ".npy" and not request.options.datatype
    return request.head.startswith(_SIGNATURE) or named


def read(request: Request) -> Contents:
    shape, dtype, start = _header(request)
    number, is_complex = number_type(dtype)
    table, size = Table(shape, is_complex), math.prod(shape) * dtype.itemsize
    numbers = request.dataset.part(start, size)
    missing = numbers.size is not None and numbers.size < size
    shortage = f"truncated; its header counts {size:,} bytes of samples, and {numbers.size} follow"
    source: Source
    if table.interleaved and number.str[1:] in _INTERLEAVED:
        order = "be" if number.str[0] == ">" else "le"
        stated = f"{'rc'[table.holds_iq]}{number.kind}{8 * number.itemsize}_{order}"
        datatype = request.sample_type("its array", stated)
        source = request.interleaved(numbers, datatype, max(table.channels, 1))
        table.remark(request)
        if missing:
            request.remarks.append(f"{shortage}, which are read")
    elif missing:
        raise InputError(shortage)
    else:
        whole = request.seekable("a .npy array of this shape or type").part(start, size)
        source = ArraySource(request, table, number, lambda lane: table.lane(whole, dtype, lane))
    return Contents(request.path, source)


def _header(request: Request) -> tuple[tuple[int, ...], np.dtype[Any], int]:
    """The shape with the fastest index last, the elements' type, and where they begin."""
    head = request.dataset.peek(0, MAX_HEADER_BYTES + 12)
    file = io.BytesIO(head)
    with through_library(request.path, ".npy header"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        version = np.lib.format.read_magic(file)  # type: ignore[no-untyped-call]
        length = int.from_bytes(head[8 : 10 if version[0] == 1 else 12], "little")
        if length > MAX_HEADER_BYTES or version[0] not in (1, 2, 3):
            raise InputError(
                f"damaged .npy header; it claims version {version[0]} and {length:,} bytes, where "
                f"the limits are 3 and {MAX_HEADER_BYTES:,}"
            )
        parse = getattr(np.lib.format, f"read_array_header_{min(version[0], 2)}_0")
        shape, fortran_order, dtype = parse(file)
    if any(size < 0 for size in shape):
        raise InputError(f"damaged .npy header; it gives the shape {shape}")
    return shape[::-1] if fortran_order else shape, dtype, file.tell()
