"""The file to which a sweep appends each finished trial, and from which it resumes."""

import dataclasses
import fcntl
import functools
import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import _kernels
from ..checks import InputError
from ..text import file_error
from .plugins import Plugin
from .study import Point
from .trial import Outcome

_CODE = (
    *("waveform", "channel", "estimation", "receiver"),
    *("studies/scenes.py", "studies/reception.py", "studies/trial.py", "scenes/antennas.py"),
)
_START = b'\n{"trial":'


def key_of(point: Point, plugins: Sequence[Plugin]) -> str:
    """A hash of the settings, plugins and code on which a trial's outcome depends.

    Outcomes are saved under this key, so one from other settings or other code is never used.
    """
    trial = dataclasses.replace(point.trial, count=1, hit_cells=1)
    air = point.impairments, point.direct
    parts = point.waveform, point.window, point.estimator, trial, air, plugins, code_digest()
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def code_digest() -> str:
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for part in [*(package / name for name in _CODE), Path(_kernels.__file__)]:
        for path in sorted(part.rglob("*.py")) if part.is_dir() else [part]:
            digest.update(path.read_bytes())
    return digest.hexdigest()


class Journal:
    """One JSON line a trial. A line that a crash cut short is skipped, and its trial run again."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._file = path.open("a+b")
        except OSError as error:
            raise file_error(path, error) from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.close()
            raise InputError(f"{path}: another sweep is using it; choose another output") from None
        except OSError:  # Some network file systems have no locks.
            pass
        self._file.seek(0)
        if not _START.startswith(self._file.read(len(_START)).rstrip(b"\0")):
            self._file.close()
            raise InputError(f"{path}: this is not a sweep's journal; choose another output")

    def read(self) -> Iterator[tuple[int, dict[str, Outcome]]]:
        self._file.seek(0)
        for line in self._file:
            try:
                record = json.loads(line)
                yield int(record["trial"]), dict(record["outcomes"])
            except (ValueError, TypeError, KeyError):
                continue

    def append(self, number: int, outcomes: dict[str, Outcome]) -> None:
        # The line break goes first, to end whatever a crash left.
        line = "\n" + json.dumps({"trial": number, "outcomes": outcomes}, separators=(",", ":"))
        try:
            self._file.write(line.encode())
            self._file.flush()
        except OSError as error:
            raise file_error(self._path, error) from None

    def clear(self) -> None:
        self._file.truncate(0)

    def close(self) -> None:
        with self._file:
            os.fsync(self._file.fileno())
