"""Reads SigMF recordings a piece at a time."""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sigmf import sigmffile

from .. import checks
from ..checks import InputError, Samples
from .text import file_error, read_text

MAX_METADATA_BYTES = 2**26
_DATATYPE = re.compile(r"[cr](?:(?:f32|f64|i32|i16|u32|u16)_[lb]e|[iu]8(?:_[lb]e)?)")


@dataclass(frozen=True)
class Recording:
    """`samples` complex samples in `data_path`, each two numbers of type `component`."""

    path: Path
    data_path: Path
    component: np.dtype[Any]
    samples: int
    sample_rate_hz: float
    frequency_hz: float | None
    sha512: str | None

    def blocks(self, size: int) -> Iterator[Samples]:
        """Yield the samples as complex64; integers are scaled so that full scale is 1."""
        digest = hashlib.sha512()
        with self.data_path.open("rb") as file:
            for first in range(0, self.samples, size):
                wanted = min(size, self.samples - first) * 2 * self.component.itemsize
                data = file.read(wanted)
                if len(data) < wanted:
                    raise InputError(f"{self.data_path}: it got shorter while it was being read")
                if self.sha512:
                    digest.update(data)
                yield _to_complex(np.frombuffer(data, self.component))
        if self.sha512 and digest.hexdigest() != self.sha512.lower():
            raise InputError(
                f"{self.data_path}: truncated or damaged; it does not match core:sha512"
            )


def open_recording(path: str | os.PathLike[str]) -> Recording:
    """Open a SigMF pair by either of its files."""
    names = sigmffile.get_sigmf_filenames(Path(path))
    meta_path, data_path = names["meta_fn"], names["data_fn"]
    text = read_text(meta_path, MAX_METADATA_BYTES)
    try:
        metadata = json.loads(text)
        header, captures = metadata["global"], metadata.get("captures") or [{}]
        component = _component(header.get("core:datatype"))
        rate_hz = checks.positive("core:sample_rate", header.get("core:sample_rate"))
        if header.get("core:num_channels", 1) != 1 or len(captures) > 1:
            raise InputError("has several channels or captures; give one of each")
        frequency_hz = captures[0].get("core:frequency")
        if frequency_hz is not None:
            frequency_hz = checks.number("core:frequency", frequency_hz)
    except InputError as error:
        raise InputError(f"{meta_path}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{meta_path}: not SigMF metadata, or truncated ({error})") from None
    try:
        samples, rest = divmod(data_path.stat().st_size, 2 * component.itemsize)
    except OSError as error:
        raise file_error(data_path, error) from None
    if rest:
        raise InputError(f"{data_path}: truncated; it ends {rest} bytes into a sample")
    sha512 = header.get("core:sha512")
    return Recording(meta_path, data_path, component, samples, rate_hz, frequency_hz, sha512)


def _component(datatype: object) -> np.dtype[Any]:
    if not isinstance(datatype, str) or not _DATATYPE.fullmatch(datatype):
        raise InputError(f"core:datatype: {datatype!r} is not a SigMF type such as ci16_le")
    if datatype.startswith("r"):
        raise InputError(f"core:datatype: {datatype} is real-valued; the radar needs IQ samples")
    return np.dtype(sigmffile.dtype_info(datatype)["component_dtype"])


def _to_complex(numbers: np.ndarray) -> Samples:
    if numbers.dtype.kind == "f":
        return numbers.astype(np.float32, copy=False).view(np.complex64)
    full_scale = 2.0 ** (8 * numbers.dtype.itemsize - 1)
    if numbers.dtype.kind == "u":
        numbers = numbers - full_scale
    scaled = numbers.astype(np.float32)
    scaled *= np.float32(1 / full_scale)
    return scaled.view(np.complex64)
