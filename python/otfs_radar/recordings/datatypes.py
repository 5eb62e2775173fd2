"""The ways in which files store IQ samples."""

import re
from typing import Any

import numpy as np
from sigmf import sigmffile

from ..checks import InputError, Samples

_SIGMF = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?")
# As SoapySDR, UHD, NumPy and GNU Radio's users write them.
_SPELLINGS = {
    **{f"{prefix}{bits}": f"ci{bits}" for prefix in ("cs", "sc") for bits in (8, 16, 32)},
    **dict.fromkeys(("fc32", "complex64", "cfile"), "cf32"),
    **dict.fromkeys(("fc64", "complex128"), "cf64"),
    "uc8": "cu8",
}


def _parse(spelling: object) -> re.Match[str] | None:
    if not isinstance(spelling, str):
        return None
    kind, bar, order = spelling.strip().lower().partition("_")
    return _SIGMF.fullmatch(_SPELLINGS.get(kind, kind) + bar + order)


def is_iq_type(spelling: str) -> bool:
    match = _parse(spelling)
    return match is not None and match[1] == "c"


def sigmf_type(name: str, spelling: object) -> str:
    """SigMF's name for a complex type; little-endian where `spelling` does not say."""
    match = _parse(spelling)
    if not match:
        raise InputError(
            f"{name}: {spelling!r} is not a sample type such as cf32_le, ci16_le, ci16_be or cu8"
        )
    if match[1] == "r":
        raise InputError(f"{name}: {spelling} is real-valued; the radar needs IQ samples")
    return f"c{match[2]}" + ("" if match[2].endswith("8") else f"_{match[3] or 'l'}e")


def component_type(datatype: str) -> np.dtype[Any]:
    """The type of I and of Q in a `sigmf_type`."""
    return np.dtype(sigmffile.dtype_info(datatype)["component_dtype"])


def to_complex(numbers: np.ndarray) -> Samples:
    """Pairs of numbers as complex64; integers are scaled so that full scale is 1."""
    if numbers.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            return np.ascontiguousarray(numbers, np.float32).reshape(-1).view(np.complex64)
    full_scale = 2.0 ** (8 * numbers.dtype.itemsize - 1)
    if numbers.dtype.kind == "u":
        numbers = np.subtract(numbers, full_scale, dtype=np.result_type(numbers, np.float32))
    scaled = numbers.astype(np.float32, order="C")
    scaled *= np.float32(1 / full_scale)
    return scaled.reshape(-1).view(np.complex64)
