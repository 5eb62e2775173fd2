"""Writes SigMF recordings a piece at a time."""

import json
import os
from fractions import Fraction
from pathlib import Path

import numpy as np
from sigmf import SigMFFile

from .. import checks
from ..atomic import replacing
from ..checks import InputError, Samples
from ..text import file_error
from .captures import NANOSECOND
from .datatypes import sigmf_type
from .metadata import EXTENSION, RECORDER, SIGMF_VERSION, UNKNOWN_GAP, Metadata, pair_paths
from .options import MAX_RATE_HZ
from .timestamps import format_datetime

__all__ = ["DATATYPES", "Recorder", "check_target", "pair_paths", "written_type"]

DATATYPES = ("cf32_le", "ci16_le")
_SAME_TIME_S = 2 * NANOSECOND  # SoapySDR rounds each time to 1 ns.


def written_type(datatype: str) -> str:
    name = sigmf_type("datatype", datatype)
    if name not in DATATYPES:
        raise InputError(f"datatype: {datatype} cannot be written; choose cf32 or ci16")
    return name


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse a name that a `Recorder` could not use."""
    if path.name in ("", ".."):
        raise InputError(f"{path}: a folder; give the recording a name")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    for file in pair_paths(path):
        if os.path.lexists(file) and not overwrite:
            raise InputError(f"{file}: exists; choose another name, or set overwrite")


class Recorder:
    """Metadata is written before the samples it describes, so the pair is valid at any moment.

    In ci16, 1 is full scale; `clipped` counts the samples beyond it, and NaN, which becomes 0.
    """

    def __init__(
        self,
        path: Path,
        sample_rate_hz: float,
        frequency_hz: float | None = None,
        description: str = "",
        datatype: str = "cf32",
        overwrite: bool = False,
        start_s: Fraction | None = None,
    ) -> None:
        self.sample_rate_hz = checks.positive("sample_rate_hz", sample_rate_hz, MAX_RATE_HZ)
        self.samples = self.clipped = 0
        self._datatype, self._start_s = written_type(datatype), start_s
        self._frequency_hz = frequency_hz
        self._lost: Fraction | None = Fraction(0)  # Samples so far, if known.
        self._counted = 0  # The same, at the last core:global_index.
        self._header = {
            "core:datatype": self._datatype,
            "core:sample_rate": self.sample_rate_hz,
            "core:version": SIGMF_VERSION,
            "core:recorder": RECORDER,
            "core:description": description,
            "core:extensions": [EXTENSION],
        }
        self._captures = [self._capture({"core:global_index": 0}, start_s)]
        first = {"global": self._header, "captures": [json.loads(self._captures[0])]}
        SigMFFile(first | {"annotations": []}).validate()
        check_target(path, overwrite)
        self.meta_path, self.data_path = pair_paths(path.absolute())
        try:
            if overwrite:
                self.meta_path.unlink(missing_ok=True)
                self.data_path.unlink(missing_ok=True)
            self._data = self.data_path.open("xb", buffering=0)
        except OSError as error:
            raise file_error(self.data_path, error) from None
        self._save()

    def mark(self, time_s: Fraction | None, frequency_hz: float | None = None) -> None:
        """The next sample was taken at `time_s`; None stands for a gap of unknown length."""
        retuned = frequency_hz not in (None, self._frequency_hz)
        if retuned:
            self._frequency_hz = frequency_hz
        fields: Metadata = {}
        if time_s is None or self._start_s is None:
            self._lost, fields[UNKNOWN_GAP] = None, True
        else:
            rate = Fraction(self.sample_rate_hz)
            lost, tolerance = (time_s - self._start_s) * rate - self.samples, _SAME_TIME_S * rate
            if not retuned and self._lost is not None and abs(lost - self._lost) <= tolerance:
                return
            # A counter can neither go back nor hold a fraction; then the time alone tells.
            if abs(lost - round(lost)) <= tolerance and round(lost) >= self._counted:
                self._counted = round(lost)
                lost = Fraction(self._counted)
                fields["core:global_index"] = self.samples + self._counted
            self._lost = lost
        self._captures.append(self._capture(fields, time_s))
        self._save()

    def write(self, samples: Samples) -> None:
        numbers = np.ascontiguousarray(samples, "<c8").reshape(-1).view("<f4")
        if self._datatype == "ci16_le":
            numbers = self._quantize(numbers)
        rest, size = numbers.view(np.uint8).data, 2 * numbers.itemsize
        try:
            if self._data.closed:
                self._data = self.data_path.open("ab", buffering=0)
            try:
                while rest:
                    rest = rest[self._data.write(rest) :]
            finally:
                self.samples += (numbers.nbytes - len(rest)) // size
                if rest:  # A full disk may have taken part of a sample.
                    self._data.truncate(self.samples * size)
                    self._data.close()
        except OSError as error:
            raise file_error(self.data_path, error) from None

    def close(self) -> None:
        """Let go of the file; another `write` would append to it."""
        self._data.close()

    def _quantize(self, numbers: np.ndarray) -> np.ndarray:
        if numbers.size and not -1 <= numbers.min() <= numbers.max() <= 1:
            self.clipped += int(np.count_nonzero(~(abs(numbers) <= 1).reshape(-1, 2).all(axis=1)))
            numbers = np.nan_to_num(numbers)
        scaled = np.clip(numbers, np.float32(-1), np.float32(32767 / 32768))
        scaled *= np.float32(32768)
        return np.rint(scaled, out=scaled).astype("<i2")

    def _capture(self, fields: Metadata, time_s: Fraction | None) -> str:
        capture = {"core:sample_start": self.samples} | fields
        if time_s is not None:
            capture["core:datetime"] = format_datetime(time_s)
        if self._frequency_hz is not None:
            capture["core:frequency"] = checks.number(
                "frequency_hz", self._frequency_hz, -MAX_RATE_HZ, MAX_RATE_HZ
            )
        return json.dumps(capture)

    def _save(self) -> None:
        captures = ",\n    ".join(self._captures)
        with replacing(self.meta_path) as file:
            file.write(
                f'{{\n  "global": {json.dumps(self._header)},\n'
                f'  "captures": [\n    {captures}\n  ],\n  "annotations": []\n}}\n'
            )
