"""GNU Radio's File Meta Sink: a header before each run of samples, inline or in NAME.hdr.

The sink begins a run at every tag, and after a set number of items. Only the second kind moves the
header's rx_time on. A run begun by any tag but rx_time repeats the time of the run before, and all
later times lag. So a time is news only if it neither repeats nor continues the one before.
"""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from ... import checks
from ...checks import InputError
from ..captures import NANOSECOND, Capture
from ..clocks import Clock, only_forward
from ..dataset import Dataset
from ..datatypes import sample_bytes
from ..errors import naming
from ..options import MAX_RATE_HZ
from .interface import Contents, Request
from .serialised_pmt import read_dictionary

FIXED_BYTES = 149  # Of a header, before its extra dictionary.
MAX_HEADER_BYTES = 2**20

_SIGNATURE = re.compile(
    rb"[\x07\x09]\x07\x02\x00.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)", re.DOTALL
)
_NUMBERS = {0: "i8", 1: "i16", 2: "i32", 3: "i32", 5: "f32", 6: "f64"}  # By gr_file_types.
_SAME_TIME_S = 2 * NANOSECOND


class _Header(NamedTuple):
    size: int
    data_bytes: int
    item: tuple[int, bool, int]  # The type of number, whether it is complex, and the item's bytes.
    rate_hz: float
    time_s: Fraction
    extras: dict[str, Any]


def recognises(request: Request) -> bool:
    return bool(_SIGNATURE.match(request.head) or _header_file(request.path))


def read(request: Request) -> Contents:
    given, path = request.seekable("a File Meta Sink's file"), request.path
    if not _SIGNATURE.match(request.head):
        headers, data = _header_file(path) or given, given
    elif path.suffix == ".hdr":
        headers, data = given, Dataset.whole(path.with_suffix(""))
    else:
        headers = data = given
    with naming(headers.path):
        runs = list(_runs(request, headers, data))
        datatype, channels = _sample_format(request, runs[0])
        stride = sample_bytes(datatype) * channels
        captures, skipped = _captures(request, runs, stride)
    inline = headers is data
    end = sum(run.data_bytes + run.size * inline for run in runs)
    source = request.interleaved(
        data.part(0, end), datatype, channels, headers=skipped if inline else {}
    )
    rate_hz = runs[0].rate_hz
    # Any block may write rx_time. Times that fall behind the samples are not a radio's.
    forward = only_forward(captures, request.options.sample_rate_hz or rate_hz)
    clock = Clock.RADIO if forward else Clock.UNSTATED
    # A stream without rx_time tags is counted from 0, which is not a time of day.
    return Contents(headers.path, source, rate_hz, captures, clock, timeless=not runs[0].time_s)


def _header_file(path: Path) -> Dataset | None:
    beside = Path(f"{path}.hdr")
    file = Dataset.whole(beside) if beside.is_file() else None
    return file if file and _SIGNATURE.match(file.peek(0, 16)) else None


def _header_at(file: Dataset, offset: int) -> _Header:
    try:
        fixed, used = read_dictionary(file.peek(offset, FIXED_BYTES + 16))
        size = checks.whole("strt", fixed.get("strt"), used, MAX_HEADER_BYTES)
        extras = read_dictionary(file.peek(offset + used, size - used))[0] if size > used else {}
        time = fixed.get("rx_time")
        if not isinstance(time, tuple) or len(time) != 2:
            raise InputError("rx_time: not whole seconds and their fraction")
        if "rx_freq" in extras:
            checks.number("rx_freq", extras["rx_freq"], -MAX_RATE_HZ, MAX_RATE_HZ)
        return _Header(
            size,
            checks.whole("bytes", fixed.get("bytes")),
            (
                checks.whole("type", fixed.get("type")),
                checks.flag("cplx", fixed.get("cplx")),
                checks.whole("size", fixed.get("size"), 1),
            ),
            checks.positive("rx_rate", fixed.get("rx_rate"), MAX_RATE_HZ),
            checks.whole("rx_time", time[0], 0, 2**37)
            + Fraction(checks.number("rx_time", time[1], -1e9, 1e9)),
            extras,
        )
    except InputError as error:
        raise InputError(
            f"truncated or damaged File Meta Sink header at byte {offset:,}: {error!s:.200}"
        ) from None


def _runs(request: Request, headers: Dataset, data: Dataset) -> Iterator[_Header]:
    """Each header, with the number of bytes that really follow it."""
    inline, offset, position = headers is data, 0, 0
    header = _header_at(headers, 0)
    while True:
        position += header.size * inline
        offset = position + header.data_bytes if inline else offset + header.size
        rest = max(data.size - position, 0)
        # The sink fills in a run's length when the run ends, so a killed one leaves 0.
        unfinished = (
            inline and not header.data_bytes and not _SIGNATURE.match(data.peek(offset, 16))
        )
        if unfinished or header.data_bytes > rest or headers.size - offset < header.size:
            break
        yield header
        position += header.data_bytes
        header = _header_at(headers, offset)
    present = min(rest, header.data_bytes) if inline and header.data_bytes else rest
    if rest != header.data_bytes:
        request.remarks.append(
            f"its last header was never finished, or the file was cut; the header counts "
            f"{header.data_bytes:,} bytes of samples, and the {present:,} that follow it are read"
        )
    yield header._replace(data_bytes=present)


def _sample_format(request: Request, header: _Header) -> tuple[str, int]:
    """The sample type and the number of channels."""
    (number, is_complex, item_bytes), options = header.item, request.options
    if not options.datatype and number not in _NUMBERS:
        raise InputError(f"the File Meta Sink header gives the type {number}, which is not read")
    name = _NUMBERS.get(number, "i8")
    # Companion offers complex integers only as vectors of two, which the sink calls real.
    paired = is_complex or (name[0] == "i" and item_bytes == sample_bytes(f"c{name}"))
    datatype = request.sample_type("the File Meta Sink's type", "rc"[paired] + name)
    if item_bytes > sample_bytes(datatype) and not (options.channels or options.datatype):
        raise InputError(
            f"its items of {item_bytes} bytes are vectors of {datatype}; give "
            f"{options.name('channels')}: their length if they hold one sample of each channel, "
            "or 1 if they hold successive samples"
        )
    return datatype, options.channels or 1


def _captures(
    request: Request, runs: list[_Header], stride: int
) -> tuple[list[Capture], dict[int, int]]:
    """A capture for each run, and the bytes of header before each run's first sample."""
    captures, skipped, done = list[Capture](), dict[int, int](), 0
    for before, run in zip([None, *runs], runs, strict=False):
        first, spare = divmod(done, stride)
        if spare:
            raise InputError(f"damaged, or of another type; a header interrupts sample {first}")
        if before and run.data_bytes and (run.item, run.rate_hz) != (runs[0].item, runs[0].rate_hz):
            raise InputError(
                f"the File Meta Sink header at sample {first} changes the rate or the type; a "
                "recording must keep both"
            )
        time_s = run.time_s if before is None or _is_news(request, before, run) else None
        lost = before is not None and _is_overflow(before, run)
        captures.append(Capture(first, None, time_s, _SAME_TIME_S, run.extras.get("rx_freq"), lost))
        skipped[first] = skipped.get(first, 0) + run.size
        done += run.data_bytes
    if gaps := [capture.first for capture in captures if capture.unknown_gap]:
        request.remarks.append(
            f"the radio's tags come again at sample {gaps[0]} without a time, as they do after an "
            "overflow; the gap has no known length, so later frames need the direct signal (--sync)"
        )
    _check_rate(request, runs)
    return captures, skipped


def _is_news(request: Request, before: _Header, run: _Header) -> bool:
    items, passed_s = before.data_bytes / before.item[2], float(run.time_s - before.time_s)
    rates_hz = (math.inf, before.rate_hz, request.options.sample_rate_hz or math.inf)
    return all(abs(passed_s - items / rate_hz) > _SAME_TIME_S for rate_hz in rates_hz)


def _is_overflow(before: _Header, run: _Header) -> bool:
    """Whether a radio without a clock began this run: its tags came again, and said nothing new."""
    same = (run.time_s, run.extras) == (before.time_s, before.extras)
    return same and set(run.extras) == {"rx_freq"} and bool(before.data_bytes and run.data_bytes)


def _check_rate(request: Request, runs: list[_Header]) -> None:
    """Without an rx_rate tag the sink leaves its relative rate out of rx_rate, but not rx_time."""
    if len(runs) < 2 or runs[0].time_s or not _is_news(request, runs[0], runs[1]):
        return
    items = [run.data_bytes / run.item[2] for run in runs[:-1]]
    rate_hz = items[0] / float(runs[1].time_s)
    ratio = max(rate_hz / runs[0].rate_hz, runs[0].rate_hz / rate_hz) if rate_hz > 0 else 0.5
    steady = rate_hz > 0 and abs(sum(items) / rate_hz - float(runs[-1].time_s)) < 1e-6
    if steady and (len(runs) > 2 or abs(ratio - round(ratio)) < 1e-9):
        raise InputError(
            f"its headers give the rate {runs[0].rate_hz:.10g}, but their times advance at "
            f"{rate_hz:.10g} samples a second; give the true rate as "
            f"{request.options.name('sample_rate_hz')}"
        )
