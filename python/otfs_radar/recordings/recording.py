"""Reads SigMF recordings and raw IQ a piece at a time."""

import bisect
import hashlib
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np

from .. import checks
from ..checks import InputError, Samples
from .captures import Capture, Segment, parse_captures, timeline
from .dataset import Dataset, Metadata, locate
from .datatypes import component_type, is_iq_type, sigmf_type, to_complex

__all__ = ["IncompleteError", "Recording", "Segment", "open_recording", "start_offset_s"]

MAX_CHANNELS = 2**16
MAX_RATE_HZ = 1e12  # SigMF's limit, on frequencies too.
_PIECE_BYTES = 2**22


class IncompleteError(InputError):
    """Neither the file nor the caller gives the sample type or rate."""


@dataclass(frozen=True)
class Layout:
    """Where one channel's samples lie among a dataset's bytes.

    Run i starts with sample `firsts[i]`, after `skipped[i]` bytes of headers in all.
    """

    component: np.dtype
    channels: int
    channel: int
    firsts: tuple[int, ...]
    skipped: tuple[int, ...]

    @property
    def stride(self) -> int:
        return 2 * self.component.itemsize * self.channels

    def gather(self, first: int, count: int, read: Callable[[int, int], np.ndarray]) -> Samples:
        """The samples, from `read(offset, bytes)`, which is called with ascending offsets."""
        out, done = np.empty(0, np.complex64), 0
        while done < count:
            at = first + done
            run = bisect.bisect_right(self.firsts, at)
            size = min(count - done, max(_PIECE_BYTES // self.stride, 1))
            if run < len(self.firsts):
                size = min(size, self.firsts[run] - at)
            data = read(at * self.stride + self.skipped[run - 1], size * self.stride)
            piece = to_complex(data.view(self.component).reshape(size, -1, 2)[:, self.channel])
            if size == count:
                return piece
            if not done:
                out = np.empty(count, np.complex64)
            out[done : done + size] = piece
            done += size
        return out


@dataclass(frozen=True)
class Recording:
    """One channel of a recording. Integers are scaled so that `full_scale` is 1.

    `start_ns` is the Unix time of the first sample and `first_index` its number in the radio's
    stream. `metadata` is the file's, with the caller's overrides; it calls that sample `base`.
    """

    path: Path
    samples: int
    sample_rate_hz: float
    segments: tuple[Segment, ...]
    start_ns: int | None
    first_index: int
    base: int = field(repr=False)
    metadata: Metadata = field(repr=False, compare=False)
    dataset: Dataset = field(repr=False, compare=False)
    layout: Layout = field(repr=False)

    @property
    def data_path(self) -> Path:
        return self.dataset.path

    @property
    def frequency_hz(self) -> float | None:
        """The centre frequency at the start."""
        return self.segments[0].frequency_hz

    @property
    def full_scale(self) -> float | None:
        return None if self.layout.component.kind == "f" else 1.0

    def read(self, first: int, count: int) -> Samples:
        """`count` samples from the file's sample `first` on, or as many as there are.

        Threads may call it at once. In a compressed archive a step back unpacks from the start.
        """
        first, count = checks.whole("first", first), checks.whole("count", count)
        return self.layout.gather(first, min(count, self.samples - first), self.dataset.read)

    def blocks(self, size: int, verify: bool = True) -> Iterator[Samples]:
        """Yield all samples, `size` at a time; then check core:sha512 if `verify`."""
        size = checks.whole("size", size, 1)
        with self.dataset.stream() as take:
            scan = _Scan(self, take, verify)
            for first in range(0, self.samples, size):
                yield self.layout.gather(first, min(size, self.samples - first), scan.read)
            scan.finish()

    def verify(self) -> None:
        """Check core:sha512, if there is one."""
        with self.dataset.stream() as take:
            _Scan(self, take, True).finish()


class _Scan:
    """One pass through a dataset, which hashes headers and trailing bytes too."""

    def __init__(
        self, recording: Recording, take: Callable[[int], np.ndarray], verify: bool
    ) -> None:
        self._dataset, self._take, self._offset = recording.dataset, take, 0
        self._expected = recording.metadata["global"].get("core:sha512") if verify else None
        self._digest = hashlib.sha512()

    def read(self, offset: int, count: int) -> np.ndarray:
        while self._offset < offset:
            self._next(min(offset - self._offset, _PIECE_BYTES))
        return self._next(count)

    def finish(self) -> None:
        if self._expected:
            self.read(self._dataset.size, 0)
            if self._digest.hexdigest() != self._expected.lower():
                raise InputError(
                    f"{self._dataset.path}: truncated or damaged; it does not match core:sha512"
                )

    def _next(self, count: int) -> np.ndarray:
        data = self._take(count)
        self._offset += count
        if self._expected:
            self._digest.update(data.data)
        return data


def open_recording(
    path: str | os.PathLike[str],
    channel: int | None = None,
    datatype: str | None = None,
    sample_rate_hz: float | None = None,
    frequency_hz: float | None = None,
) -> Recording:
    """Open a SigMF pair by either file or their stem, an archive, or raw IQ.

    ARCHIVE/NAME picks one of several recordings in an archive. The keywords override the metadata.
    Raw IQ needs `sample_rate_hz`, and `datatype` unless its name ends in one.
    """
    path, metadata, dataset = locate(Path(path), None not in (datatype, sample_rate_hz))
    try:
        metadata = metadata or _raw_metadata(path, datatype, sample_rate_hz)
        header = metadata["global"]
        _settle_header(header, datatype, sample_rate_hz)
        offset = checks.whole("core:offset", header.get("core:offset", 0))
        trailing = checks.whole("core:trailing_bytes", header.get("core:trailing_bytes", 0))
        captures, base = parse_captures(metadata.get("captures"), offset)
        metadata["captures"] = entries = metadata.get("captures") or [{}]
        entries[0].setdefault("core:sample_start", base)
        if frequency_hz is not None:
            frequency_hz = checks.number("frequency", frequency_hz, -MAX_RATE_HZ, MAX_RATE_HZ)
            for entry in entries:
                entry["core:frequency"] = frequency_hz
            captures, base = parse_captures(entries, offset)
        layout = _layout(header, captures, channel)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    samples, rate_hz = _count(dataset, layout, trailing, captures[-1]), header["core:sample_rate"]
    try:
        segments, start_s = timeline(captures, base, samples, rate_hz)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    start_ns = None if start_s is None else round(start_s * 10**9)
    first_index = 0 if captures[0].index is None else captures[0].index - captures[0].first
    return Recording(
        path, samples, rate_hz, segments, start_ns, first_index, base, metadata, dataset, layout
    )


def start_offset_s(tx: Recording, rx: Recording) -> float:
    """How much later `rx` starts than `tx`: by their times, or else by their sample counters."""
    if tx.start_ns is not None and rx.start_ns is not None:
        return (rx.start_ns - tx.start_ns) / 10**9
    tx_s, rx_s = (end.first_index / Fraction(end.sample_rate_hz) for end in (tx, rx))
    return float(rx_s - tx_s)


def _raw_metadata(path: Path, datatype: str | None, rate_hz: float | None) -> Metadata:
    if datatype is None and is_iq_type(path.suffix[1:]):
        datatype = path.suffix[1:]
    wanted = {"sample type (such as cf32, ci16 or cu8)": datatype, "sample rate": rate_hz}
    if missing := [name for name, value in wanted.items() if value is None]:
        raise IncompleteError(f"has no SigMF metadata; for raw IQ give its {' and '.join(missing)}")
    return {"global": {"core:datatype": datatype}}


def _settle_header(header: Metadata, datatype: str | None, rate_hz: float | None) -> None:
    for key, name, given in (
        ("core:datatype", "sample type", datatype),
        ("core:sample_rate", "sample rate", rate_hz),
    ):
        if given is None and header.get(key) is None:
            raise IncompleteError(f"{key}: missing; add it, or give the {name} as an option")
        label, value = (key, header[key]) if given is None else (name, given)
        if key == "core:datatype":
            header[key] = sigmf_type(label, value)
        else:
            header[key] = checks.positive(label, value, MAX_RATE_HZ)
    sha512 = header.get("core:sha512")
    if sha512 and not (isinstance(sha512, str) and re.fullmatch("[0-9a-fA-F]{128}", sha512)):
        raise InputError("core:sha512: damaged; it must be 128 hexadecimal digits")


def _layout(header: Metadata, captures: list[Capture], channel: int | None) -> Layout:
    channels = header.get("core:num_channels", 1)
    channels = checks.whole("core:num_channels", channels, 1, MAX_CHANNELS)
    channel = checks.whole("channel", 0 if channel is None else channel)
    if channel >= channels:
        raise InputError(
            f"channel: {channel} does not exist; core:num_channels is {channels}, and they count "
            "from 0"
        )
    firsts, skipped = [0], [0]
    for capture in captures:
        if capture.header_bytes:
            firsts.append(capture.first)
            skipped.append(skipped[-1] + capture.header_bytes)
    component = component_type(header["core:datatype"])
    return Layout(component, channels, channel, tuple(firsts), tuple(skipped))


def _count(dataset: Dataset, layout: Layout, trailing: int, last: Capture) -> int:
    other = layout.skipped[-1] + trailing
    samples, rest = divmod(dataset.size - other, layout.stride)
    if samples < 0:
        problem = f"it has {dataset.size} bytes; core:header_bytes and trailing_bytes take {other}"
    elif rest:
        problem = f"it ends {rest} bytes into a sample of {layout.stride}, or is of another type"
    elif samples < last.first:
        problem = f"it has {samples} samples, and a capture starts at {last.first}"
    else:
        return samples
    raise InputError(f"{dataset.path}: truncated; {problem}")
