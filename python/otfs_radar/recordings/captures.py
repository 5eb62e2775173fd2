"""Turns SigMF's captures into stretches of samples with a place on the radio's clock."""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .. import checks
from ..checks import InputError
from .timestamps import parse_datetime

UNKNOWN_GAP = "otfs_radar:unknown_gap"  # On a capture: samples were lost before it, uncounted.
EXTENSION = {"name": "otfs_radar", "version": "1.0.0", "optional": True}
NANOSECOND = Fraction(1, 10**9)


@dataclass(frozen=True)
class Segment:
    """`samples` samples without a gap or a retuning, from the file's sample `first` on.

    `position` is where the first lies on the radio's clock, in samples since the recording's
    first, lost ones counted. It is None from a gap of unknown length until a time is known again.
    """

    first: int
    samples: int
    position: float | None
    frequency_hz: float | None


@dataclass(frozen=True)
class Capture:
    """One checked entry of "captures"; `first` counts the file's samples from 0."""

    first: int
    header_bytes: int = 0
    index: int | None = None
    time_s: Fraction | None = None
    time_step_s: Fraction | None = None
    frequency_hz: float | None = None
    unknown_gap: bool = False


def parse_captures(entries: object, offset: int) -> tuple[list[Capture], int]:
    """The captures, and the core:sample_start of the file's first sample.

    That is core:offset, except in files that ignore it and count from 0.
    """
    entries = entries or [{}]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError('not SigMF metadata; "captures" must be a list of objects')
    if len(entries) > 1 and any("core:sample_start" not in entry for entry in entries[1:]):
        raise InputError("core:sample_start: missing from a capture")
    starts = [checks.whole("core:sample_start", e.get("core:sample_start", 0)) for e in entries]
    for before, after in itertools.pairwise(starts):
        if after < before:
            raise InputError(f"core:sample_start: {after} follows {before}; captures must ascend")
    base = offset if starts[0] >= offset else 0
    return [_capture(e, start - base) for e, start in zip(entries, starts, strict=True)], base


def _capture(entry: dict[str, Any], first: int) -> Capture:
    index, frequency_hz = entry.get("core:global_index"), entry.get("core:frequency")
    stamp = entry.get("core:datetime")
    time_s, time_step_s = (None, None) if stamp in (None, "") else parse_datetime(stamp)
    return Capture(
        first,
        checks.whole("core:header_bytes", entry.get("core:header_bytes", 0)),
        None if index is None else checks.whole("core:global_index", index),
        time_s,
        time_step_s,
        None if frequency_hz is None else checks.number("core:frequency", frequency_hz),
        checks.flag(UNKNOWN_GAP, entry.get(UNKNOWN_GAP, False)),
    )


def timeline(
    captures: list[Capture], base: int, samples: int, rate_hz: float
) -> tuple[tuple[Segment, ...], Fraction | None]:
    """The segments, and the Unix time of the first sample."""
    rate, head = Fraction(rate_hz), captures[0]
    # One clock wrote all the times, and writers drop trailing zeros: the longest shows its step.
    step_s = min((c.time_step_s for c in captures if c.time_step_s), default=NANOSECOND)
    tolerance = max(step_s, NANOSECOND) * rate
    origin = base if head.index is None else head.index - head.first
    start_s: Fraction | None = None
    lost: Fraction | None = Fraction(0)  # Position less index in the file.
    counted = 0  # The same, at the last core:global_index.
    heads = [(0, lost, head.frequency_hz)]
    for capture in captures:
        before = lost
        unknown_gap = capture.unknown_gap and capture is not head
        if unknown_gap:
            lost = None
        if capture.index is not None:
            if capture.index - origin - capture.first < counted:
                raise InputError(
                    f"core:global_index: {capture.index} goes backwards; the samples before "
                    f"it reach {origin + capture.first + counted}"
                )
            counted = capture.index - origin - capture.first
            lost = Fraction(counted)
        elif capture.time_s is not None and start_s is not None:
            shown = (capture.time_s - start_s) * rate - capture.first
            if lost is None or abs(shown - lost) > tolerance:
                lost = shown
        if capture.time_s is not None and start_s is None and lost is not None:
            start_s = capture.time_s - (capture.first + lost) / rate
        frequency_hz = heads[-1][2] if capture.frequency_hz is None else capture.frequency_hz
        if lost != before or frequency_hz != heads[-1][2] or (unknown_gap and lost is None):
            heads.append((capture.first, lost, frequency_hz))
    ends = [first for first, _, _ in heads[1:]] + [samples]
    segments = [
        Segment(first, end - first, None if lost is None else float(first + lost), frequency_hz)
        for (first, lost, frequency_hz), end in zip(heads, ends, strict=True)
    ]
    return tuple([s for s in segments if s.samples] or segments[:1]), start_s
