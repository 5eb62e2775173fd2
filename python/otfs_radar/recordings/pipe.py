"""Bytes that come only once: from a pipe, a FIFO or standard input.

A thread reads each pipe a few megabytes ahead. One program can therefore feed two pipes in turn
without a deadlock, and a radio's program is not held up while a frame is estimated.
"""

import contextlib
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..checks import InputError
from .errors import FileError, naming

STANDARD_INPUT = Path("/dev/stdin")
HEAD_BYTES = 2**22  # Always kept, for headers and for reading the start again with other options.
AHEAD_BYTES = 2**23
BEHIND_BYTES = 2**26  # Kept once a reader has asked for samples by their number.


def is_pipe(path: Path) -> bool:
    return path == STANDARD_INPUT or path.is_fifo()


class _Buffer:
    """The head of a pipe, and the stretch around the readers' position."""

    def __init__(self, path: Path) -> None:
        self.behind_bytes = 0
        self._head, self._recent = bytearray(), bytearray()
        self._received = self._wanted = self._needless = 0
        self._ended = self._closed = False
        self._error: OSError | None = None
        self._changed = threading.Condition()
        threading.Thread(target=self._receive, args=(path,), daemon=True).start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def get(self, first: int, count: int, move_on: bool) -> bytearray:
        """Wait for the bytes, or for the end. With `move_on`, older ones may be forgotten."""
        with self._changed:
            self._wanted = max(self._wanted, first + count)
            if move_on:
                self._needless = max(self._needless, first - self.behind_bytes)
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._ended or self._received >= first + count)
            if self._error:
                raise self._error
            if min(first + count, self._received) <= len(self._head):
                return self._head[first : first + count]
            at = first - self._received + len(self._recent)
            if at < 0:
                raise InputError(
                    f"a pipe cannot go back to byte {first:,}; save its samples to a file first"
                )
            return self._recent[at : at + count]

    def _receive(self, path: Path) -> None:
        try:
            descriptor = os.dup(0) if path == STANDARD_INPUT else os.open(path, os.O_RDONLY)
            try:
                os.set_blocking(descriptor, True)
                while self._await_room() and (data := os.read(descriptor, 2**18)):
                    self._append(data)
            finally:
                os.close(descriptor)
        except OSError as error:
            self._error = error
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _await_room(self) -> bool:
        with self._changed:
            self._changed.wait_for(
                lambda: self._closed or self._received < self._wanted + AHEAD_BYTES
            )
            return not self._closed

    def _append(self, data: bytes) -> None:
        with self._changed:
            del self._recent[: max(self._needless - self._received + len(self._recent), 0)]
            self._head += data[: HEAD_BYTES - len(self._head)]
            self._recent += data
            self._received += len(data)
            if self._received >= self._wanted:
                self._changed.notify_all()


class Pipe:
    """Like a `Dataset` whose `size` is unknown; reads come back short at its end.

    `whole` makes it the `limit` bytes from `start` on of a pipe that is already open.
    """

    size = None

    def __init__(
        self, path: Path, whole: "Pipe | None" = None, start: int = 0, limit: int = 2**63
    ) -> None:
        self.path, self.start, self._limit, self._whole = path, start, limit, whole
        self._buffer: _Buffer
        if whole:
            self._buffer = whole._buffer
            return
        if path == STANDARD_INPUT and os.isatty(0):
            raise FileError(f"{path}: standard input is a terminal; pipe the samples into it")
        self._buffer = _Buffer(path)
        weakref.finalize(self, self._buffer.close)

    def part(self, offset: int, size: int | None = None) -> "Pipe":
        """The bytes from `offset` on: `size` of them, or as many as come."""
        rest = self._limit - offset
        return Pipe(self.path, self, self.start + offset, rest if size is None else min(size, rest))

    def peek(self, offset: int, count: int) -> bytes:
        """Part of a header: `count` bytes, or as many as come."""
        if offset + count > HEAD_BYTES:
            raise InputError(f"its header is over the limit of {HEAD_BYTES:,} bytes for a pipe")
        return self._get(offset, count, False).tobytes()

    @contextlib.contextmanager
    def stream(self) -> Iterator[Callable[[int], np.ndarray]]:
        """A function that returns so many next bytes, from the first on."""
        position = 0

        def take(count: int) -> np.ndarray:
            nonlocal position
            position += count
            return self._get(position - count, count, True)

        yield take

    def read(self, offset: int, count: int) -> np.ndarray:
        """`count` bytes, or as many as come. From now on the pipe allows short steps back."""
        self._buffer.behind_bytes = BEHIND_BYTES
        return self._get(offset, count, True)

    def _get(self, offset: int, count: int, move_on: bool) -> np.ndarray:
        if (count := min(count, self._limit - offset)) <= 0:
            return np.empty(0, np.uint8)
        with naming(self.path):
            return np.frombuffer(self._buffer.get(self.start + offset, count, move_on), np.uint8)
