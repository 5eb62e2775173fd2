"""Finds the files in a tar or zip archive, to be read in place."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..checks import InputError
from .dataset import Dataset

_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}


def members(path: Path) -> dict[str, Dataset]:
    """The files in the archive, by name."""
    with path.open("rb") as file:
        head = file.read(8)
    if head.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as zipped:
            return {
                info.filename: Dataset(path, 0, info.file_size, partial(_unzip, path, info))
                for info in zipped.infolist()
            }
    unpack = next(
        (partial(opener, path) for mark, opener in _COMPRESSIONS.items() if head.startswith(mark)),
        None,
    )
    with unpack() if unpack else path.open("rb") as file:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            entries = [entry for entry in archive if entry.isfile()]
        while unpack and file.read(2**20):  # The checksum comes at the end.
            pass
    if any(entry.issparse() for entry in entries):
        raise InputError("holds a sparse file; unpack it with tar")
    return {entry.name: Dataset(path, entry.offset_data, entry.size, unpack) for entry in entries}


def _unzip(path: Path, member: zipfile.ZipInfo) -> Any:
    with zipfile.ZipFile(path) as zipped:
        try:
            return zipped.open(member.filename)
        except RuntimeError as error:  # Encrypted, or compressed by an unknown method.
            raise InputError(f"{error}; unpack it first") from None
