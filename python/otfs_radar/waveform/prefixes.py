"""Cyclic prefixes and zero padding."""

from typing import NamedTuple

import numpy as np

from ..checks import Samples
from .grid import Waveform


class Gaps(NamedTuple):
    """Samples of a burst that are not known: `count_each` from `first` on, each `period`."""

    first: int = 0
    count_each: int = 0
    period: int = 1

    @property
    def heard_share(self) -> float:
        return 1 - self.count_each / self.period


def add_prefixes(waveform: Waveform, samples: Samples) -> Samples:
    """The burst that carries N·M samples."""
    if not waveform.prefix_samples:
        return samples.ravel()
    rows, count = _rows(waveform, samples), waveform.prefix_samples
    if waveform.prefix == "zero":
        return np.pad(rows, ((0, 0), (0, count))).ravel()
    return np.hstack([rows[:, -count:], rows]).ravel()


def strip_prefixes(waveform: Waveform, burst: Samples) -> Samples:
    """N rows of M samples. What arrives in zero padding is added to the symbol's start, which
    makes a short delay cyclic, as a prefix does.
    """
    rows, count = _rows(waveform, burst), waveform.prefix_samples
    if waveform.prefix != "zero":
        return np.ascontiguousarray(rows[:, count:]).reshape(waveform.shape)
    folded = rows[:, :-count].copy()
    folded[:, :count] += rows[:, -count:]
    return folded


def restore_burst(waveform: Waveform, stripped: Samples) -> Samples:
    """What `strip_prefixes` leaves known of a burst, with zeros in `stripped_gaps`."""
    burst, count = add_prefixes(waveform, stripped), waveform.prefix_samples
    if count:
        _rows(waveform, burst)[:, :count] = 0
    return burst


def stripped_gaps(waveform: Waveform) -> Gaps:
    count, length = waveform.prefix_samples, waveform.subcarriers
    if waveform.prefix == "zero":
        return Gaps(length, 2 * count, length + count)
    return Gaps(0, count, waveform.burst_samples if waveform.prefix == "frame" else length + count)


def _rows(waveform: Waveform, samples: Samples) -> Samples:
    """One row for each prefix."""
    return samples.reshape(1 if waveform.prefix == "frame" else waveform.symbols, -1)
