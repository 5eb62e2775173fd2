"""SDRangel's .sdriq: a header of 32 bytes that ends in its own CRC, then integers."""

import struct
import zlib
from fractions import Fraction

from ... import checks
from ...checks import InputError
from ..captures import Capture
from ..clocks import Clock
from ..options import MAX_RATE_HZ
from .interface import Contents, Request

_HEADER = struct.Struct("<IQQIII")  # Rate, frequency, start time, bits, zero and the CRC.
# The type and the gain for each number of bits; 24 lie at the low end of 32.
_TYPES = {16: ("ci16", 1), 24: ("ci32", 256)}
# Versions differ in the time's unit. This many ms are 1973, and this many seconds the year 5138.
_LEAST_MILLISECONDS = 10**11


def recognises(request: Request) -> bool:
    return request.path.suffix.lower() == ".sdriq" or _is_intact(request.head)


def read(request: Request) -> Contents:
    options = request.options
    if not _is_intact(request.dataset.peek(0, _HEADER.size)):
        raise InputError(
            "truncated or damaged .sdriq header; it does not match its CRC. To read the samples "
            f"as raw IQ, give {options.name('header_bytes')} {_HEADER.size}, with "
            f"{options.name('datatype')} and {options.name('sample_rate_hz')}"
        )
    rate_hz, frequency_hz, ticks, bits, _, _ = _HEADER.unpack_from(request.head)
    if bits not in _TYPES:
        raise InputError(f"the .sdriq header claims samples of {bits} bits, not 16 or 24")
    datatype, gain = (options.datatype, 1) if options.datatype else _TYPES[bits]
    step_s = Fraction(1, 1000 if ticks >= _LEAST_MILLISECONDS else 1)
    frequency_hz = checks.number("the .sdriq header's frequency", frequency_hz, 0, MAX_RATE_HZ)
    start = Capture(0, None, ticks * step_s or None, step_s, frequency_hz or None)
    source = request.interleaved(
        request.dataset.part(_HEADER.size), request.sample_type("bits", datatype), gain=gain
    )
    return Contents(request.path, source, rate_hz or None, [start], Clock.HOST)


def _is_intact(head: bytes) -> bool:
    return len(head) >= _HEADER.size and zlib.crc32(head[:28]) == _HEADER.unpack_from(head)[-1]
