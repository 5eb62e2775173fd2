"""A stretch of an endless stream of samples."""

import numpy as np

from .checks import Samples


class SampleQueue:
    """Holds the samples numbered [start, end) of a stream, in one contiguous array."""

    def __init__(self, start: int = 0) -> None:
        self.start = self.end = self._origin = start
        self._store = np.empty(0, np.complex64)

    def append(self, samples: Samples) -> None:
        if self.end + samples.size - self._origin > self._store.size:
            kept = self.view(self.start, self.end)
            if 2 * (kept.size + samples.size) > self._store.size:
                self._store = np.empty(3 * (kept.size + samples.size), np.complex64)
            self._store[: kept.size] = kept
            self._origin = self.start
        at = self.end - self._origin
        self._store[at : at + samples.size] = samples
        self.end += samples.size

    def view(self, start: int, end: int) -> Samples:
        """The part of [start, end) that is held. The next `append` may overwrite it."""
        start = min(max(start, self.start), self.end)
        end = max(min(end, self.end), start)
        return self._store[start - self._origin : end - self._origin]

    def drop_before(self, index: int) -> None:
        self.start = min(max(index, self.start), self.end)
