"""Gives the samples of one channel, wherever a format keeps them."""

import bisect
import hashlib
import itertools
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..checks import Samples
from .captures import ENDLESS
from .dataset import Dataset
from .datatypes import sample_bytes, to_complex, unpack
from .errors import FileError
from .pipe import Pipe

PIECE_BYTES = 2**22


class Source:
    """Channel number `channel` of the `channels` in the file `path`.

    `samples` is None for a pipe. Integers are scaled so that `full_scale` is 1.
    """

    path: Path
    samples: int | None
    channels: int
    channel: int
    full_scale: float | None

    def read(self, first: int, count: int) -> Samples:
        """`count` samples, which the caller knows to exist; a pipe gives fewer at its end."""
        raise NotImplementedError

    def blocks(self, size: int, verify: bool) -> Iterator[Samples]:
        """All samples, `size` at a time."""
        total = self.samples or 0
        for first in range(0, total, size):
            yield self.read(first, min(size, total - first))
        if verify:
            self.verify()

    def verify(self) -> None:
        """Check the samples against the file's checksum, if it has one."""


@dataclass
class Interleaved(Source):
    """Bytes that hold I and Q of each channel in turn, sample after sample.

    `headers` gives the number of other bytes before a sample, by that sample's number, and
    `trailing` those after the last. Samples are multiplied by `gain`.
    """

    dataset: Dataset | Pipe
    datatype: str
    channels: int
    channel: int
    headers: Mapping[int, int] = field(default_factory=dict)
    trailing: int = 0
    gain: float = 1.0
    sha512: str | None = None

    def __post_init__(self) -> None:
        self.path, self.full_scale = self.dataset.path, None if self.datatype[1] == "f" else 1.0
        self.stride = sample_bytes(self.datatype) * self.channels
        self._firsts = [0, *self.headers]
        self._skipped = [0, *itertools.accumulate(self.headers.values())]
        self.samples, self.spare_bytes = None, 0
        if self.dataset.size is not None:
            size, other = self.dataset.size, self._skipped[-1] + self.trailing
            if size < other:
                raise FileError(
                    f"{self.path}: truncated; it has {size} bytes, and its headers and trailing "
                    f"bytes take {other}"
                )
            self.samples, self.spare_bytes = divmod(size - other, self.stride)

    @property
    def fits_sigmf(self) -> bool:
        """Whether SigMF has a name for the type of these samples."""
        return "24" not in self.datatype

    def cut_note(self, spare_bytes: int) -> str:
        """What to say of a file that has these bytes left over after its last whole sample."""
        return (
            f"{self.path}: truncated, or of another sample type; it ends {spare_bytes} bytes into "
            f"a sample of {self.stride}, and is read up to that sample"
        )

    def read(self, first: int, count: int) -> Samples:
        return self._gather(first, count, self.dataset.read)

    def blocks(self, size: int, verify: bool) -> Iterator[Samples]:
        total = ENDLESS if self.samples is None else self.samples
        with self.dataset.stream() as take:
            # No later pass can check a pipe.
            scan = _Scan(self, take, verify or self.samples is None)
            for first in range(0, total, size):
                samples = self._gather(first, min(size, total - first), scan.read)
                if samples.size:
                    yield samples
                if samples.size < size:
                    break
            if self.samples is None and (spare := scan.last_bytes % self.stride):
                logging.getLogger(__name__).warning(self.cut_note(spare))
            scan.finish()

    def verify(self) -> None:
        if self.samples is not None:
            with self.dataset.stream() as take:
                _Scan(self, take, True).finish()

    def _gather(self, first: int, count: int, read: Callable[[int, int], np.ndarray]) -> Samples:
        """The samples, from `read(offset, bytes)`, which is called with ascending offsets."""
        pieces, at, end = [], first, first + count
        while at < end:
            run = bisect.bisect_right(self._firsts, at)
            size = min(end - at, max(PIECE_BYTES // self.stride, 1))
            if run < len(self._firsts):
                size = min(size, self._firsts[run] - at)
            data = read(at * self.stride + self._skipped[run - 1], size * self.stride)
            numbers = unpack(data[: data.size - data.size % self.stride], self.datatype)
            pieces.append(to_complex(numbers.reshape(-1, self.channels, 2)[:, self.channel]))
            at = at + size if pieces[-1].size == size else end
        samples = join(pieces)
        return samples if self.gain == 1 else samples * np.float32(self.gain)


def join(pieces: list[Samples]) -> Samples:
    """The pieces as one array, without a copy if there is only one."""
    return pieces[0] if len(pieces) == 1 else np.concatenate([np.empty(0, np.complex64), *pieces])


class _Scan:
    """One pass through a dataset, which hashes headers and trailing bytes too."""

    def __init__(
        self, source: Interleaved, take: Callable[[int], np.ndarray], verify: bool
    ) -> None:
        self._dataset, self._take, self._offset = source.dataset, take, 0
        self._expected = source.sha512 if verify else None
        self._digest = hashlib.sha512()
        self.last_bytes = 0

    def read(self, offset: int, count: int) -> np.ndarray:
        while self._offset < offset:
            if not self._next(min(offset - self._offset, PIECE_BYTES)).size:
                break
        return self._next(count)

    def finish(self) -> None:
        if self._expected:
            self.read(self._dataset.size or 0, 0)
            if self._digest.hexdigest() != self._expected.lower():
                raise FileError(
                    f"{self._dataset.path}: truncated or damaged; it does not match core:sha512"
                )

    def _next(self, count: int) -> np.ndarray:
        data = self._take(count)
        self._offset, self.last_bytes = self._offset + count, data.size
        if self._expected:
            self._digest.update(data.data)
        return data
