"""SigMF's core:datetime, with all its digits: `datetime` stops at 1 µs, which is 300 m."""

import re
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from ..checks import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_STAMP = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d|60)(?:[.,](\d{1,100}))?(Z|[+-]\d\d(?::?\d\d)?)?"
)


def parse_datetime(text: object) -> tuple[Fraction, Fraction]:
    """Unix seconds, and the worth of the last digit. Without a zone, the time is UTC."""
    match = _STAMP.fullmatch(text.strip().upper()) if isinstance(text, str) else None
    try:
        minute = datetime.fromisoformat(match[1] + (match[4] or "Z")) if match else None
    except ValueError:
        minute = None
    if not match or not minute:
        raise InputError(f"core:datetime: {text!r} is not a time such as 2026-01-31T12:00:00.25Z")
    step = Fraction(1, 10 ** len(match[3] or ""))
    whole = (minute - _EPOCH) // timedelta(seconds=1) + int(match[2])
    return whole + int(match[3] or 0) * step, step


def calendar_time(*fields: int) -> Fraction | None:
    """Unix seconds of a year, month, day, hour, minute and second in UTC; None if impossible."""
    try:
        moment = datetime(*fields[:6]).replace(tzinfo=UTC)  # type: ignore[arg-type]
    except ValueError:
        return None
    return Fraction((moment - _EPOCH) // timedelta(seconds=1))


def format_datetime(time_s: Fraction) -> str:
    """Unix seconds, to the nanosecond."""
    whole, nanoseconds = divmod(round(time_s * 10**9), 10**9)
    try:
        return f"{(_EPOCH + timedelta(seconds=whole)).isoformat()[:19]}.{nanoseconds:09d}Z"
    except OverflowError:
        raise InputError(f"time: {whole} s after 1970 is beyond the year 9999") from None
