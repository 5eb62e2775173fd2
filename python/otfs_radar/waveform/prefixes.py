"""Cyclic prefixes and zero padding."""

import numpy as np

from ..checks import Gaps, Samples
from .grid import Waveform


def add_prefixes(waveform: Waveform, samples: Samples) -> Samples:
    """Insert the waveform's prefixes or zero padding into N·M samples, which gives a burst."""
    if not waveform.prefix_samples:
        return samples.ravel()
    rows, count = _rows(waveform, samples), waveform.prefix_samples
    if waveform.prefix == "zero":
        return np.pad(rows, ((0, 0), (0, count))).ravel()
    return np.hstack([rows[:, -count:], rows]).ravel()


def strip_prefixes(waveform: Waveform, burst: Samples) -> Samples:
    """Take the prefixes out of a burst, which leaves N rows of M samples.

    What arrives in zero padding is added to the symbol's start. That makes a short delay cyclic, as
    a prefix does.
    """
    rows, count = _rows(waveform, burst), waveform.prefix_samples
    if waveform.prefix != "zero":
        return np.ascontiguousarray(rows[:, count:]).reshape(waveform.shape)
    folded = rows[:, :-count].copy()
    folded[:, :count] += rows[:, -count:]
    return folded


def restore_burst(waveform: Waveform, stripped: Samples) -> Samples:
    """Put stripped samples back in their places in a burst, with zeros in `stripped_gaps`."""
    burst, count = add_prefixes(waveform, stripped), waveform.prefix_samples
    if count:
        _rows(waveform, burst)[:, :count] = 0
    return burst


def stripped_gaps(waveform: Waveform) -> Gaps:
    """The samples of a burst that `strip_prefixes` drops, or folds into one another."""
    count, size = waveform.prefix_samples, waveform.burst_samples
    period = size if waveform.prefix == "frame" else waveform.subcarriers + count
    starts = np.arange(0, size + 1 if count else 0, period)
    rows = np.c_[starts - count * (waveform.prefix == "zero"), starts + count].clip(0, size)
    return rows[rows[:, 0] < rows[:, 1]]


def _rows(waveform: Waveform, samples: Samples) -> Samples:
    """One row for each prefix."""
    return samples.reshape(1 if waveform.prefix == "frame" else waveform.symbols, -1)
