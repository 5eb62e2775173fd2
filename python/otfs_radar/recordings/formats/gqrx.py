"""Gqrx's recordings: complex floats, with the time, frequency and rate in the file's name."""

import re
from fractions import Fraction

from ..captures import Capture
from ..clocks import Clock
from ..timestamps import calendar_time
from . import raw
from .interface import Contents, Request

_NAME = re.compile(
    r"gqrx_(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)_(\d{1,12})_(\d{1,12})_fc", re.IGNORECASE
)


def recognises(request: Request) -> bool:
    return bool(_NAME.search(request.path.name)) and request.path.suffix.lower() in ("", ".raw")


def read(request: Request) -> Contents:
    match = _NAME.search(request.path.name)
    assert match
    *calendar, frequency_hz, rate_hz = map(int, match.groups())
    start = Capture(0, None, calendar_time(*calendar), Fraction(1), float(frequency_hz) or None)
    return Contents(
        request.path, raw.samples(request, "cf32"), rate_hz or None, [start], Clock.HOST
    )
