"""A row of bytes in a file, which may be compressed."""

import contextlib
import stat
import threading
import weakref
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import InputError
from .errors import naming

_RECENT_BYTES = 2**23


class Dataset:
    """`size` bytes from `start` on, in the file `path` or in the stream that `unpack` opens."""

    def __init__(
        self, path: Path, start: int, size: int, unpack: Callable[[], Any] | None = None
    ) -> None:
        self.path, self.start, self.size, self.packed = path, start, size, unpack is not None
        self._unpack, self._open = unpack, unpack or partial(path.open, "rb")
        self._lock = threading.Lock()
        self._stream: Any = None
        self._recent, self._position = bytearray(), 0  # The stream's last bytes, and their end.

    @classmethod
    def whole(cls, path: Path) -> "Dataset":
        """All of a file that exists and can be read."""
        with naming(path):
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise InputError("a folder, pipe or device; give a recording's file")
            path.open("rb").close()
        return cls(path, 0, status.st_size)

    def part(self, offset: int, size: int | None = None) -> "Dataset":
        """The bytes from `offset` on: `size` of them, or as many as there are."""
        rest = max(self.size - offset, 0)
        size = rest if size is None else min(size, rest)
        return Dataset(self.path, self.start + offset, size, self._unpack)

    def peek(self, offset: int, count: int) -> bytes:
        """Part of a header: `count` bytes, or as many as there are."""
        count = min(count, self.size - offset)
        return self.read(offset, count).tobytes() if count > 0 else b""

    @contextlib.contextmanager
    def stream(self) -> Iterator[Callable[[int], np.ndarray]]:
        """A function that returns so many next bytes, from the first on."""
        with naming(self.path), self._open() as file:
            file.seek(self.start)
            yield partial(self._take, file)

    def read(self, offset: int, count: int) -> np.ndarray:
        """Exactly `count` bytes."""
        with naming(self.path):
            if self.packed:
                with self._lock:
                    return self._read_packed(self.start + offset, count)
            with self._open() as file:
                file.seek(self.start + offset)
                return self._take(file, count)

    def _read_packed(self, first: int, count: int) -> np.ndarray:
        """The stream stays open and its last bytes are kept, since a step back starts it again."""
        if self._stream is None:
            self._stream = self._open()
            weakref.finalize(self, self._stream.close)
        if not self._position - len(self._recent) <= first <= self._position:
            self._recent, self._position = bytearray(), first
        if (missing := first + count - self._position) > 0:
            self._stream.seek(self._position)
            self._recent += self._take(self._stream, missing).data
            self._position += missing
        at = first - self._position + len(self._recent)
        data = np.frombuffer(self._recent[at : at + count], np.uint8)
        del self._recent[:-_RECENT_BYTES]
        return data

    def _take(self, file: Any, count: int) -> np.ndarray:
        data = np.empty(count, np.uint8)
        if file.readinto(data.data) < count:
            raise InputError("truncated, or it got shorter while it was being read")
        return data
