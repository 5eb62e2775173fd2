"""When an IQ WAV file began and where the radio was tuned, from its auxi chunk or its name."""

import re
import struct
from fractions import Fraction

from ...text import decode
from ..captures import Capture
from ..options import MAX_RATE_HZ
from ..timestamps import calendar_time

# SpectraVue's layout, also of HDSDR, SDR# and SDRangel: the start and the end as a Windows
# SYSTEMTIME (year, month, weekday, day, hour, minute, second, ms), then the frequency in Hz.
_AUXI = struct.Struct("<8H16xI")
_FREQUENCY = re.compile(r"(?<![\d.,])(\d{1,12}(?:\.\d{1,9})?) ?([kMG]?)Hz", re.IGNORECASE)
_UNITS_HZ = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_NAME_ROUNDING_HZ = 1e3  # HDSDR's names are in kHz.
# SDR# and HDSDR write 20260301_120000Z, and SDR++ writes 12-00-00_01-03-2026.
_TIMES = (
    re.compile(
        r"(?<!\d)(?P<Y>\d{4})(?P<M>\d\d)(?P<D>\d\d)_(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)(?!\d)"
    ),
    re.compile(r"(?P<h>\d\d)-(?P<m>\d\d)-(?P<s>\d\d)_(?P<D>\d\d)-(?P<M>\d\d)-(?P<Y>\d{4})"),
)


def start_capture(auxi: bytes | None, name: str, remarks: list[str]) -> Capture:
    """What the chunk says, and what the name says where the chunk is silent."""
    named, stated = _from_name(name), Capture()
    if auxi and any(auxi):
        text = decode(auxi)
        stated = _from_xml(text) if text.lstrip().startswith("<") else _from_struct(auxi, remarks)
    frequency_hz = stated.frequency_hz or named.frequency_hz
    if stated.frequency_hz and named.frequency_hz:
        # The binary chunk has 32 bits for the frequency, which wrap above 4.29 GHz.
        wraps = max(round((named.frequency_hz - stated.frequency_hz) / 2**32), 0)
        if abs(stated.frequency_hz + wraps * 2**32 - named.frequency_hz) <= _NAME_ROUNDING_HZ:
            frequency_hz = stated.frequency_hz + wraps * 2**32
        else:
            remarks.append(
                f"its name says {named.frequency_hz:.12g} Hz and its auxi chunk "
                f"{stated.frequency_hz:.12g} Hz; the chunk is believed"
            )
    timed = named if stated.time_s is None else stated
    return Capture(0, None, timed.time_s, timed.time_step_s, frequency_hz)


def _from_struct(auxi: bytes, remarks: list[str]) -> Capture:
    if len(auxi) >= _AUXI.size:
        year, month, _, *day_and_time, milliseconds, frequency_hz = _AUXI.unpack_from(auxi)
        step_s, time_s = Fraction(1, 1000), calendar_time(year, month, *day_and_time)
        if time_s is not None:
            return Capture(0, None, time_s + milliseconds * step_s, step_s, float(frequency_hz))
        if not year:
            return Capture(frequency_hz=float(frequency_hz))
    remarks.append("its auxi chunk is damaged or of an unknown kind, and is ignored")
    return Capture()


def _from_xml(text: str) -> Capture:
    """SDR Console's kind, whose values are attributes."""
    frequency = re.search(r"\bRadioCenterFreq=[\"'](\d{1,12}(?:\.\d{0,9})?)[\"']", text)
    seconds = re.search(r"\bUTCSeconds=[\"'](\d{1,11})[\"']", text)
    time_s = Fraction(seconds[1]) if seconds else None
    calendar = re.search(r"\bUTC=[\"'](\d\d)-(\d\d)-(\d{4}) (\d\d):(\d\d):(\d\d)", text)
    if calendar and not time_s:
        time_s = calendar_time(*map(int, calendar.group(3, 2, 1, 4, 5, 6)))
    return Capture(0, None, time_s, Fraction(1), float(frequency[1]) if frequency else None)


def _from_name(name: str) -> Capture:
    """Of several frequencies in a name the highest is the tuning; another may be the bandwidth."""
    found = [Fraction(n) * _UNITS_HZ[unit.lower()] for n, unit in _FREQUENCY.findall(name)]
    frequency_hz = max((float(hertz) for hertz in found if 0 < hertz <= MAX_RATE_HZ), default=None)
    match = next(filter(None, (pattern.search(name) for pattern in _TIMES)), None)
    time_s = calendar_time(*map(int, match.group(*"YMDhms"))) if match else None
    return Capture(0, None, time_s, Fraction(1), frequency_hz)
