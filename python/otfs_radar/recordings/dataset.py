"""Finds a recording's metadata and bytes: in a pair of files, an archive or a raw file."""

import bz2
import contextlib
import gzip
import json
import lzma
import posixpath
import stat
import tarfile
import threading
import weakref
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import InputError
from ..text import decode, file_error

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.bz2", ".sigmf.zip")
MAX_METADATA_BYTES = 2**26
SIGMF_VERSION = "1.2.0"  # Of what is written.

Metadata = dict[str, Any]

_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    b"BZh": bz2.open,
}
_DAMAGE = (EOFError, tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error)


class Dataset:
    """`size` bytes from `start` on, in the file `path` or in the stream that `unpack` opens."""

    def __init__(
        self, path: Path, start: int, size: int, unpack: Callable[[], Any] | None = None
    ) -> None:
        self.path, self.start, self.size, self.packed = path, start, size, unpack is not None
        self._open = unpack or partial(path.open, "rb")
        self._lock = threading.Lock()
        self._stream: Any = None

    @contextlib.contextmanager
    def stream(self) -> Iterator[Callable[[int], np.ndarray]]:
        """A function that returns so many next bytes, from the first on."""
        with _reading(self.path), self._open() as file:
            file.seek(self.start)
            yield partial(self._take, file)

    def read(self, offset: int, count: int) -> np.ndarray:
        """A compressed stream stays open, so that reading on does not unpack it all again."""
        with _reading(self.path):
            if not self.packed:
                with self._open() as file:
                    file.seek(self.start + offset)
                    return self._take(file, count)
            with self._lock:
                if self._stream is None:
                    self._stream = self._open()
                    weakref.finalize(self, self._stream.close)
                self._stream.seek(self.start + offset)
                return self._take(self._stream, count)

    def _take(self, file: Any, count: int) -> np.ndarray:
        data = np.empty(count, np.uint8)
        if file.readinto(data.data) < count:
            raise InputError(f"{self.path}: it got shorter while it was being read")
        return data


def pair_paths(path: Path) -> tuple[Path, Path]:
    """The metadata file and the data file of the recording called `path`."""
    stem = path.name.removesuffix(META).removesuffix(DATA)
    return path.parent / (stem + META), path.parent / (stem + DATA)


def locate(path: Path, raw_allowed: bool) -> tuple[Path, Metadata | None, Dataset]:
    """The file that holds the metadata, the metadata (None for raw IQ), and the bytes.

    `raw_allowed` lets a .sigmf-data file do without its metadata.
    """
    with _reading(path):
        if path.parent.name.endswith(ARCHIVES) and path.parent.is_file():
            return _in_archive(path.parent, pair_paths(path)[0].name)
        if path.name.endswith(ARCHIVES) and path.is_file():
            return _in_archive(path, None)
        meta_path, data_path = pair_paths(path)
        if path == data_path and raw_allowed and not meta_path.exists():
            return path, None, _whole_file(path)
        if path not in (meta_path, data_path) and not meta_path.exists():
            if path.is_file():
                return _beside(path)
            for archive in (Path(f"{path}{suffix}") for suffix in ARCHIVES):
                if archive.is_file():
                    return _in_archive(archive, None)
            if not data_path.exists():
                _whole_file(path)  # Raises the error that fits.
        metadata = _read_metadata(meta_path)
        data_path = meta_path.parent / _data_name(meta_path, meta_path.name, metadata)
        if metadata["global"].get("core:metadata_only") and not data_path.exists():
            raise InputError(f"{meta_path}: core:metadata_only; it comes without samples")
        return meta_path, metadata, _whole_file(data_path)


def _beside(path: Path) -> tuple[Path, Metadata | None, Dataset]:
    """A file of another name is raw IQ, unless metadata beside it has it as core:dataset."""
    meta_path, dataset = path.with_suffix(META), _whole_file(path)
    if meta_path.is_file():
        metadata = _read_metadata(meta_path)
        if metadata["global"].get("core:dataset") == path.name:
            return meta_path, metadata, dataset
    head = dataset.read(0, min(dataset.size, 12)).tobytes()
    if head[8:] == b"WAVE" or head.startswith(b"\x93NUMPY"):
        raise InputError(
            f"{path}: a WAV or NumPy file, not raw IQ; convert it, or describe it in SigMF "
            "metadata with core:dataset and core:header_bytes"
        )
    return path, None, dataset


def _whole_file(path: Path) -> Dataset:
    with _reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: a folder, pipe or device; give a recording's file")
        path.open("rb").close()
    return Dataset(path, 0, status.st_size)


def _in_archive(path: Path, wanted: str | None) -> tuple[Path, Metadata, Dataset]:
    members = _members(path)
    meta_name = _choose(path, members, wanted)
    meta = members[meta_name]
    if meta.size > MAX_METADATA_BYTES:
        raise InputError(f"{path}: {meta_name} is over the limit of {MAX_METADATA_BYTES:,} bytes")
    metadata = _parse(path, decode(meta.read(0, meta.size).tobytes()))
    folder, name = posixpath.split(meta_name)
    data_name = posixpath.join(folder, _data_name(path, name, metadata))
    if data_name not in members:
        raise InputError(f"{path}: truncated or incomplete; it has no {data_name}")
    return path, metadata, members[data_name]


def _members(path: Path) -> dict[str, Dataset]:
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
        raise InputError(f"{path}: holds a sparse file; unpack it with tar")
    return {entry.name: Dataset(path, entry.offset_data, entry.size, unpack) for entry in entries}


def _unzip(path: Path, member: zipfile.ZipInfo) -> Any:
    with zipfile.ZipFile(path) as zipped:
        try:
            return zipped.open(member.filename)
        except RuntimeError as error:  # Encrypted, or compressed by an unknown method.
            raise InputError(f"{path}: {error}; unpack it first") from None


def _choose(path: Path, members: Collection[str], wanted: str | None) -> str:
    names = {member: posixpath.basename(member) for member in members if member.endswith(META)}
    names = {member: name for member, name in names.items() if not name.startswith("._")}  # macOS
    if not names:
        raise InputError(f"{path}: truncated, or not a SigMF archive; it has no {META} file")
    found = [member for member, name in names.items() if wanted in (None, name)]
    if len(found) != 1:
        stems = [name.removesuffix(META) for name in names.values()]
        raise InputError(f"{path}: holds {', '.join(stems[:20])}; name one, as {path / stems[0]}")
    return found[0]


def _read_metadata(path: Path) -> Metadata:
    if _whole_file(path).size > MAX_METADATA_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_METADATA_BYTES:,} bytes for metadata")
    return _parse(path, decode(path.read_bytes()))


def _parse(path: Path, text: str) -> Metadata:
    try:
        metadata = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not SigMF metadata, or truncated ({error})") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError(f'{path}: not SigMF metadata; it has no "global" object')
    return metadata


def _data_name(path: Path, meta_name: str, metadata: Metadata) -> str:
    name = metadata["global"].get("core:dataset")
    if name in (None, ""):
        return meta_name.removesuffix(META) + DATA
    if not isinstance(name, str) or "/" in name or not name.isprintable():
        raise InputError(f"{path}: core:dataset: {name!r} must name a file in the same folder")
    return name


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.errno:
            raise file_error(path, error) from None
        raise InputError(f"{path}: truncated, damaged or not an archive ({error})") from None
