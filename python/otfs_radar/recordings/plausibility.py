"""Judges from a file's bytes whether they are samples of the type that it is read as."""

import contextlib
import math
import re

import numpy as np

from ..checks import InputError
from .datatypes import sample_bytes, unpack
from .recording import Recording
from .source import Interleaved

_TYPES = ("cf32_le", "ci16_le", "cu8", "ci8", "cf64_le", "ci32_le", "cu16_le", "ci16_be", "cf32_be")
_BYTES, _HEAD_BYTES = 2**17, 2**12
_RANDOM_BITS = 7.6  # Bytes that take this many bits each look like no signal at all.
_CLEARLY_BITS = 0.4
_TEXT = re.compile(rb"[ -~]{16}")
_SIGNATURE = re.compile(rb"(RIFF|RF64|BW64)....WAVE|\x93NUMPY", re.DOTALL)
_FIELD_WORDS, _RARELY = 32, 1e-5


def first_bytes(recording: Recording) -> np.ndarray:
    """The bytes that the first samples were read from; none if the format does not allow that."""
    if isinstance(recording.source, Interleaved) and recording.source.gain == 1:
        with contextlib.suppress(InputError):
            raw = recording.reopen(datatype="cu8", channel=0, channels=1, swap_iq=False)
            numbers = raw.read(0, _BYTES // 2).view(np.float32)
            return (128 * numbers + 128).astype(np.uint8)
    return np.empty(0, np.uint8)


def better_readings(data: np.ndarray, datatype: str) -> tuple[bool, list[tuple[str, int]]]:
    """Whether the bytes look random as `datatype`, and the readings that fit them clearly better.

    A reading is a type and a number of bytes to skip, best first. Its measure is how many bits a
    byte would take if the numbers were Gaussian noise: wrongly read, they take all eight or more.
    """
    if np.unique(data[_HEAD_BYTES:]).size < 16:  # Too short, or no noise at all.
        return False, []
    own = _bits(data, datatype, 0)
    readings = [(name, 0) for name in _TYPES]
    readings += [(datatype, skip) for skip in range(1, sample_bytes(datatype) // 2)]
    ranked = sorted((_bits(data, *reading), reading) for reading in readings)
    return own > _RANDOM_BITS, [reading for bits, reading in ranked if bits < own - _CLEARLY_BITS]


def has_header(data: np.ndarray, datatype: str) -> bool:
    """Whether the first bytes hold text, fields or floats of absurd size, and the rest do not."""
    head, rest = data[:_HEAD_BYTES], data[_HEAD_BYTES:]
    if _SIGNATURE.match(head.tobytes()):
        return True
    if rest.size < _HEAD_BYTES:
        return False
    if _TEXT.search(head.tobytes()) and np.mean((rest >= 32) & (rest < 127)) < 0.45:
        return True
    if datatype[1] != "f":
        return _has_fields(head, rest, datatype)
    first, later = (abs(_numbers(part, datatype)) for part in (head, rest))
    first, later = (part[np.isfinite(part) & (part > 0)] for part in (first, later))
    if not (first.size and later.size):
        return False
    return bool(first.max() / 1e6 > later.max() or first.min() < later.min() / 1e20)


def _has_fields(head: np.ndarray, rest: np.ndarray, datatype: str) -> bool:
    """Whether zeros break up the first bytes, as the unused halves of a header's numbers do, far
    more often than they break up the samples.

    A receiver that is blanked has long stretches of zeros, but few. One that starts up has many,
    but then its first samples are small.
    """
    if abs(_numbers(head, datatype)[:2]).max() < np.std(_numbers(rest, datatype)) / 2:
        return False
    first, later = (_zero_stretches(part) for part in (head[: 2 * _FIELD_WORDS], rest))
    expected = (later + 1) * 2 * _FIELD_WORDS / rest.size
    chance = expected**first / math.factorial(first)  # A bound on the tail of Poisson's law.
    return first >= 3 and chance < _RARELY


def _zero_stretches(data: np.ndarray) -> int:
    is_zero = data[: data.size // 2 * 2].view(np.uint16) == 0
    return int(np.sum(is_zero[1:] & ~is_zero[:-1]))


def _numbers(data: np.ndarray, datatype: str) -> np.ndarray:
    return unpack(data[: data.size - data.size % sample_bytes(datatype)].copy(), datatype)


def _bits(data: np.ndarray, datatype: str, skip: int) -> float:
    start = _HEAD_BYTES - _HEAD_BYTES % sample_bytes(datatype) + skip
    numbers = _numbers(data[start:], datatype)
    with np.errstate(all="ignore"):
        heard = numbers[np.isfinite(numbers) & (numbers != 0)]
        if not heard.size:
            return math.inf
        steps = (
            np.spacing(abs(heard)) if datatype[1] == "f" else np.array(1 + 255 * ("24" in datatype))
        )
        spread = np.std(heard.astype(float)) * math.sqrt(2 * math.pi * math.e)
        bits = np.log2(spread) - np.mean(np.log2(steps.astype(float)))
    return float(bits) * 2 / sample_bytes(datatype) if np.isfinite(bits) else math.inf
