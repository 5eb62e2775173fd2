"""A recording that is held in memory, to be played as interference."""

import hashlib
import logging
import math
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from ..checks import InputError, Samples

MAX_SAMPLES = 2**22
_STRETCH = 1024


@runtime_checkable
class Recorded(Protocol):
    """What a `Clip` needs of a recording."""

    @property
    def path(self) -> Path: ...
    @property
    def data_path(self) -> Path: ...
    @property
    def sample_rate_hz(self) -> float: ...
    def read(self, first: int, count: int) -> Samples: ...


class Clip:
    """A recording's first `samples`, at unit power in its bursts. Clips of one file are equal."""

    def __init__(self, recording: Recorded) -> None:
        if not isinstance(recording, Recorded):
            raise InputError(
                f"interferer.recording: {recording!r} is not a recording; give open_recording(path)"
            )
        self.files = recording.path, recording.data_path
        self.sample_rate_hz = recording.sample_rate_hz
        samples = recording.read(0, MAX_SAMPLES + 1).astype(complex)
        if samples.size > MAX_SAMPLES:
            logging.getLogger(__name__).warning(
                "%s: only its first %d samples are played", recording.path, MAX_SAMPLES
            )
            samples = samples[:MAX_SAMPLES]
        power = _power_while_on(samples)
        if not 0 < power < math.inf:
            raise InputError(
                f"interferer.recording: {recording.path} has a power of {power:g}; give a "
                "recording that is neither silent nor holds NaN"
            )
        self.samples: Samples = (samples / math.sqrt(power)).astype(np.complex64)
        self._digest = hashlib.sha256(self.samples.tobytes()).hexdigest()[:16]

    def looped(self, first: int, count: int) -> Samples:
        """A stretch of the clip's endless repetition."""
        return self.samples[np.arange(first, first + count) % self.samples.size]

    def __repr__(self) -> str:
        return f"Clip({self.files[0].name!r}, {self.sample_rate_hz!r} Hz, sha256 {self._digest})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Clip) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))


def _power_while_on(samples: Samples) -> float:
    """The mean over those stretches that are within 6 dB of the strongest."""
    if not samples.size or not np.isfinite(samples).all():
        return math.nan
    stretches = np.array_split(abs(samples) ** 2, max(samples.size // _STRETCH, 1))
    powers = np.array([stretch.mean() for stretch in stretches])
    return float(powers[powers >= powers.max() / 4].mean())
