"""The tags by which radios say when and how a sample was taken.

gr-uhd and gr-soapy put them on the first sample and on the first after an overflow or a retuning.
rx_time is a tuple of whole seconds (uint64) and their fraction (double); rx_rate and rx_freq are
doubles. gr-soapy leaves rx_time out for a device without a clock.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import pmt

from .. import checks
from ..checks import InputError
from .tags import Tag

RX_TIME = pmt.intern("rx_time")
RX_RATE = pmt.intern("rx_rate")
RX_FREQ = pmt.intern("rx_freq")

Time = tuple[int, float]  # One double would hold a Unix time only to 240 ns.


@dataclass(frozen=True)
class Mark:
    """The radio's tags on one item. Past the first, no `time` means a gap of unknown length."""

    offset: int
    time: Time | None = None
    rate_hz: float | None = None
    frequency_hz: float | None = None


def split_time(time_s: Fraction | float) -> Time:
    whole = math.floor(time_s)
    fraction = float(time_s - whole)
    return (whole, fraction) if fraction < 1 else (whole + 1, 0.0)


def exact_time(time: Time) -> Fraction:
    return time[0] + Fraction(time[1])


def time_value(time: Time) -> Any:
    """The value of an rx_time or a tx_time tag."""
    return pmt.make_tuple(pmt.from_uint64(time[0]), pmt.from_double(time[1]))


def mark_tags(mark: Mark) -> list[Tag]:
    """The tags of a mark, at its offset."""
    parts: list[tuple[Any, Any, Any]] = [
        (RX_TIME, mark.time, time_value),
        (RX_RATE, mark.rate_hz, pmt.from_double),
        (RX_FREQ, mark.frequency_hz, pmt.from_double),
    ]
    return [(mark.offset, key, pack(value)) for key, value, pack in parts if value is not None]


def read_marks(block: Any, count: int, port: int = 0) -> list[Mark]:
    """The marks on the next `count` items, in order; offsets count from the read position."""
    start = block.nitems_read(port)
    found: dict[int, dict[str, Any]] = {}
    for tag in block.get_tags_in_range(port, start, start + count):
        for key, name, read in _READERS:
            if pmt.eq(tag.key, key):
                found.setdefault(tag.offset - start, {})[name] = read(tag.value)
    return [Mark(offset, **found[offset]) for offset in sorted(found)]


def _time(value: Any) -> Time:
    if not pmt.is_tuple(value) or pmt.length(value) != 2:
        raise InputError(f"rx_time: {value} is not a tuple of whole seconds and their fraction")
    whole, fraction = (pmt.to_python(pmt.tuple_ref(value, part)) for part in (0, 1))
    return checks.whole("rx_time", whole, 0, 2**64 - 1), checks.number("rx_time", fraction)


_READERS = (
    (RX_TIME, "time", _time),
    (RX_RATE, "rate_hz", lambda value: checks.positive("rx_rate", pmt.to_python(value))),
    (RX_FREQ, "frequency_hz", lambda value: checks.number("rx_freq", pmt.to_python(value))),
)
