"""Digital RF: a folder of HDF5 files for each channel, with samples counted from 1970."""

import bisect
import contextlib
import io
import itertools
import threading
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ... import checks
from ...checks import InputError, Samples
from ..captures import NANOSECOND, Capture
from ..datatypes import has_full_scale, to_complex
from ..errors import through_library
from ..options import MAX_CHANNELS, MAX_RATE_HZ
from ..source import Source, join
from .arrays import number_type, split
from .interface import Contents, Request

PROPERTIES = "drf_properties.h5"
MAX_FILES = 10**6  # That the span of a recording, or one of its folders, may have room for.
MAX_FILE_SAMPLES = 2**32

_KIND = "Digital RF"
_PIECE = 2**18


def recognises(request: Request) -> bool:
    return bool(_channel_folders(request.path))


def read(request: Request) -> Contents:
    folder, *others = _channel_folders(request.path)
    if others:
        names = ", ".join(other.name for other in [folder, *others][:20])
        raise InputError(f"holds the Digital RF channels {names}; name one, as {folder}")
    request.options.refuse_layout("Digital RF, which states its own type and channels")
    try:
        import digital_rf
    except ImportError:
        raise InputError(
            "reading Digital RF needs the package digital_rf; install it, or this project's extra "
            "`digital-rf`"
        ) from None
    # The library prints its complaints about files that it skips.
    with through_library(folder, _KIND), contextlib.redirect_stdout(io.StringIO()) as printed:
        reader = digital_rf.DigitalRFReader(str(folder.resolve().parent))
        source = _Channel(request, reader, folder)
        captures = source.captures()
    request.remarks.extend(dict.fromkeys(printed.getvalue().splitlines()))
    return Contents(folder, source, float(source.rate), captures)


def _channel_folders(path: Path) -> list[Path]:
    if path.name == PROPERTIES and path.is_file():
        return [path.parent]
    if (path / PROPERTIES).is_file():
        return [path]
    return sorted(file.parent for file in path.glob(f"*/{PROPERTIES}")) if path.is_dir() else []


def _check_extent(samples: int, rate: Fraction, file_s: Fraction | int, folder_s: int) -> None:
    """The library lists every file that there might be, in whole folders."""
    span_s = max(float(samples / rate), folder_s)
    if span_s > MAX_FILES * min(float(file_s), folder_s):
        raise InputError(
            f"its Digital RF headers spread {span_s:.6g} s over files of {float(file_s):.6g} s, "
            f"beyond the limit of {MAX_FILES:,} files; if they are not damaged, copy out the part "
            "that you need"
        )


class _Channel(Source):
    """One subchannel's continuous blocks, laid end to end.

    In continuous mode the writer pads its files with a filler. At the ends of the recording the
    filler is cut off, and elsewhere it becomes NaN, so that no frame is estimated from it.
    """

    def __init__(self, request: Request, reader: Any, folder: Path) -> None:
        self.path, self._reader, self._name = folder, reader, folder.resolve().name
        self._lock = threading.Lock()
        properties = reader.get_properties(self._name)
        self.rate = Fraction(
            properties["sample_rate_numerator"], properties["sample_rate_denominator"]
        )
        checks.positive("the sample rate", float(self.rate), MAX_RATE_HZ)
        if not properties["is_complex"]:
            raise InputError("its samples are real-valued, and the radar needs IQ samples")
        self.channels = checks.whole(
            "num_subchannels", properties["num_subchannels"], 1, MAX_CHANNELS
        )
        self.channel = request.options.pick_channel(self.channels)
        self._padded = bool(properties["is_continuous"])
        first, last = reader.get_bounds(self._name)
        if first is None or last is None:
            raise InputError("holds no Digital RF samples that can be read")
        file_s = Fraction(properties["file_cadence_millisecs"], 1000)
        _check_extent(last - first, self.rate, file_s, properties["subdir_cadence_secs"])
        file_samples = checks.whole(
            "a file's length", int(file_s * self.rate) + 1, 1, MAX_FILE_SAMPLES
        )
        blocks = reader.get_continuous_blocks(first, last, self._name)
        if max(blocks.values()) > file_samples * len(list(folder.glob("*/rf@*.h5"))):
            raise InputError(
                "damaged Digital RF header; it counts more samples than its files hold"
            )
        self.full_scale = 1.0 if has_full_scale(number_type(self._raw(first, 1).dtype)[0]) else None
        self._place(blocks)
        if self._padded:
            start = self._index(self._filler_samples(file_samples, False))
            end = self._index((self.samples or 0) - 1 - self._filler_samples(file_samples, True))
            self._place(reader.get_continuous_blocks(start, max(start, end), self._name))

    def _place(self, blocks: dict[int, int]) -> None:
        self._indices = [int(index) for index in blocks]
        self._firsts = [0, *itertools.accumulate(map(int, blocks.values()))]
        self.samples = self._firsts[-1]

    def _index(self, sample: int) -> int:
        """The number since 1970 of one of the recording's samples."""
        block = min(bisect.bisect_right(self._firsts, sample), len(self._indices)) - 1
        return self._indices[block] + sample - self._firsts[block]

    def _filler_samples(self, most: int, at_end: bool) -> int:
        total = self.samples or 0
        for done in range(0, min(most, total), _PIECE):
            count = min(_PIECE, total - done)
            filler = np.isnan(self.read(total - done - count if at_end else done, count))
            if not filler.all():
                return done + int(np.argmin(filler[::-1] if at_end else filler))
        return 0

    def captures(self) -> list[Capture]:
        """One for each block, and one for each retuning in the channel's metadata."""
        start, end = self._indices[0], self._index((self.samples or 1) - 1)
        captures = {
            first: Capture(first, index - start)
            for first, index in zip(self._firsts, self._indices, strict=False)
        }
        captures[0] = Capture(0, 0, start / self.rate, NANOSECOND)
        for index, fields in sorted(self._metadata(end).items()):
            if (tunings := np.ravel(fields.get("center_frequencies", []))).size:
                block = max(bisect.bisect_right(self._indices, index) - 1, 0)
                into = max(int(index) - self._indices[block], 0)
                first = min(self._firsts[block] + into, self._firsts[block + 1])
                tuning = float(tunings[min(self.channel, tunings.size - 1)])
                tuning = checks.number("center_frequencies", tuning, -MAX_RATE_HZ, MAX_RATE_HZ)
                known = captures.get(first, Capture(first))
                captures[first] = Capture(
                    first, known.index, known.time_s, NANOSECOND, tuning or None
                )
        return [captures[first] for first in sorted(captures)]

    def _metadata(self, end: int) -> dict[int, Any]:
        """All entries up to a sample. The library's own look back can return a later entry."""
        if not any(self.path.glob("metadata/*/*@*.h5")):
            return {}
        reader = self._reader.get_digital_metadata(self._name)
        first = int(reader.get_bounds()[0])
        cadences_s = reader.get_file_cadence_secs(), reader.get_subdir_cadence_secs()
        _check_extent(end - first, Fraction(float(reader.get_samples_per_second())), *cadences_s)
        return reader.read(first, end) if first <= end else {}

    def read(self, first: int, count: int) -> Samples:
        pieces, end = [], first + count
        while first < end:
            block_end = self._firsts[bisect.bisect_right(self._firsts, first)]
            size = min(end, block_end, first + _PIECE) - first
            numbers = np.stack(split(self._raw(self._index(first), size)), axis=1)
            pieces.append(to_complex(numbers))
            if self._padded and numbers.dtype.kind == "i":
                pieces[-1][(numbers == np.iinfo(numbers.dtype).min).all(axis=1)] = np.nan
            first += size
        return join(pieces)

    def _raw(self, index: int, count: int) -> np.ndarray:
        with self._lock, through_library(self.path, _KIND):
            (numbers,) = self._reader.read(
                index, index + count - 1, self._name, self.channel
            ).values()
            return numbers.reshape(count)
