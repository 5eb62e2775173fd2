"""The radios' measured delays, by device and sample rate, in the user's configuration folder."""

import fcntl
import json
import math
import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from .. import checks
from ..atomic import replacing
from ..checks import InputError
from ..text import file_error, read_text

VERSION = 1
_MAX_BYTES = 2**22


@dataclass(frozen=True)
class Calibration:
    """A radio's own delay at one sample rate, transmit and receive together.

    `spread_s` is the longest less the shortest of the measurements behind `delay_s`. They were
    taken at `frequency_hz`, at the UTC time `measured`.
    """

    device: str
    sample_rate_hz: float
    delay_s: float
    spread_s: float = 0.0
    frequency_hz: float = 0.0
    measured: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.device, str) or not self.device.strip():
            raise InputError(f"device: {self.device!r} is not a name")
        checks.settle(
            self,
            sample_rate_hz=checks.positive("sample_rate_hz", self.sample_rate_hz),
            delay_s=checks.number("delay_s", self.delay_s, -10, 10),
            spread_s=checks.number("spread_s", self.spread_s, 0),
            frequency_hz=checks.number("frequency_hz", self.frequency_hz),
        )

    def is_for(self, device: str, sample_rate_hz: float) -> bool:
        return device == self.device and math.isclose(
            sample_rate_hz, self.sample_rate_hz, rel_tol=1e-6
        )


def calibrations_path() -> Path:
    folder = Path(os.environ.get("XDG_CONFIG_HOME", ""))
    folder = folder if folder.is_absolute() else Path.home() / ".config"
    return folder / "otfs_radar" / "calibrations.json"


def load_calibrations() -> list[Calibration]:
    return _read(calibrations_path())[1]


def find_calibration(device: str, sample_rate_hz: float) -> Calibration | None:
    return next((c for c in load_calibrations() if c.is_for(device, sample_rate_hz)), None)


def stored_delay_s(device: str, sample_rate_hz: float) -> float:
    """The radio's own delay that `otfs-radar calibrate` measured, for `RadioSettings.delay_s`.

    `device` is the name that `otfs-radar calibrate --list` shows. The delay depends on the sample
    rate, so this raises `InputError` unless one is stored for `sample_rate_hz`.
    """
    if found := find_calibration(device, sample_rate_hz):
        return found.delay_s
    raise InputError(
        f"{device} has no calibration at {sample_rate_hz:.10g} samples a second; measure it with "
        "otfs-radar calibrate, whose --list shows those that are stored"
    )


def store_calibration(new: Calibration) -> None:
    """Replace the entry of the same device and rate, and keep all else that the file holds."""
    path = calibrations_path().resolve()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            document, known = _read(path)
            document["calibrations"] = [
                entry
                for entry, old in zip(document["calibrations"], known, strict=True)
                if not old.is_for(new.device, new.sample_rate_hz)
            ] + [vars(new)]
            with replacing(path) as file:
                file.write(json.dumps(document, indent=2) + "\n")
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        raise file_error(path, error) from None


def _read(path: Path) -> tuple[dict[str, Any], list[Calibration]]:
    if not path.exists():
        return {"version": VERSION, "calibrations": []}, []
    text, keys = read_text(path, _MAX_BYTES), [field.name for field in fields(Calibration)]
    try:
        document = json.loads(text)
        if document["version"] == VERSION:
            return document, [
                Calibration(**{key: entry[key] for key in keys if key in entry})
                for entry in document["calibrations"]
            ]
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: damaged ({cause}); mend it or move it away") from None
    raise InputError(
        f"{path}: has version {document['version']!r}, and this release reads {VERSION}; "
        "upgrade, or move the file away"
    )
