"""The numeric variables of a .mat file of version 7.3, which is HDF5."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...checks import InputError
from ..errors import through_library
from .arrays import Reader, Table, number_type
from .mat5 import MAX_VARIABLES, Variable

MAX_CHUNK_BYTES = 2**28

_KIND = ".mat file of version 7.3"
_MAX_INFLATION = 1100  # zlib packs no better.


def variables(path: Path) -> dict[str, Variable]:
    import h5py

    found = {}
    with _opened(path) as file:
        for name in itertools.islice(file, MAX_VARIABLES):
            # Links and external storage would lead to other files.
            array = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
            if isinstance(array, h5py.Dataset) and _is_numeric(array):
                found[name] = _variable(path, name, array)
    return found


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """The file is open only while it is read, since HDF5 lets nobody replace an open file."""
    import h5py

    with through_library(path, _KIND), h5py.File(path, "r", locking=False) as file:
        yield file


def _is_numeric(array: Any) -> bool:
    """MATLAB marks text and logical arrays, and empty ones, by an attribute."""
    marked = any(mark in array.attrs for mark in ("MATLAB_int_decode", "MATLAB_empty"))
    plain = not (
        marked or "MATLAB_object_decode" in array.attrs or array.external or array.is_virtual
    )
    return plain and (array.dtype.kind in "iufc" or len(array.dtype.names or ()) == 2)


def _variable(path: Path, name: str, array: Any) -> Variable:
    shape, size = array.shape, array.dtype.itemsize
    if math.prod(shape) * size > _MAX_INFLATION * path.stat().st_size:
        raise InputError(
            f"damaged .mat header; {name!r} claims more numbers than the file can hold"
        )
    if math.prod(array.chunks or ()) * size > MAX_CHUNK_BYTES:
        raise InputError(
            f"{name!r} is stored in pieces over the limit of {MAX_CHUNK_BYTES:,} bytes"
        )

    def lane(table: Table, index: int) -> Reader:
        def read(first: int, count: int) -> np.ndarray:
            where: list[int | slice] = [index if length > 1 else 0 for length in shape]
            with _opened(path) as file:
                if shape:
                    where[shape.index(table.length)] = slice(first, first + count)
                return np.atleast_1d(file[name][tuple(where)])

        return read

    return Variable(shape, *number_type(array.dtype), lane)
