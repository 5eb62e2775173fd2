"""Tells a radio's time stamps from a host's.

A radio counts samples, so its times jump only forwards and only when samples were lost. A host
reads its own clock some time after a buffer arrived, so its times scatter by tens of microseconds
to milliseconds. At 300 m a microsecond, such times cannot place samples. They can only reveal a
loss that stands out from their scatter.
"""

import dataclasses
import enum
import itertools
import math
from fractions import Fraction

from .captures import Capture, time_step_s

POWER_ON_S = 10**8  # Earlier times count from a radio's start, not from 1970.

_MILLISECOND, _MICROSECOND = Fraction(1, 10**3), Fraction(1, 10**6)
_LEAST_JITTER_S = 20e-6  # What even a quiet host has.
_MOST_JITTER_S = 10e-3  # What a host is allowed unless its times show that it has less or more.
_STANDS_OUT = 20  # A loss is this many times the usual step between two stamps' errors.
_DRIFT = 200e-6  # Between a radio's crystal and a host's.
_PROOF = 0.01  # A host's times would look so exact in fewer than this share of files.


class Clock(enum.Enum):
    """Where a recording's times come from, by its format or by their scatter."""

    RADIO = enum.auto()
    HOST = enum.auto()
    UNSTATED = enum.auto()


def judge_times(
    captures: list[Capture], base: int, rate_hz: float
) -> tuple[list[Capture], Clock, list[str]]:
    """The captures with only those times that can place samples, their clock, and notes on it.

    `base` is the first sample's number in the radio's stream, unless the first capture gives it.
    """
    timed, late_s = _lateness(captures, base, Fraction(rate_hz))
    if all(capture.index is not None for capture in timed[1:]):
        return captures, Clock.UNSTATED, []
    written_s = time_step_s(timed)
    step_s = max(written_s, _padded_step_s(timed))
    jumps_s = [after - before for before, after in itertools.pairwise(late_s)]
    if step_s < _MILLISECOND and written_s * rate_hz <= 1 and min(jumps_s) >= -written_s:
        whole = all(_is_whole(jump_s, written_s, rate_hz) for jump_s in jumps_s)
        power_on = (timed[0].time_s or 0) < POWER_ON_S
        if power_on or _host_chance(jumps_s, whole, float(step_s), rate_hz) < _PROOF:
            return captures, Clock.UNSTATED, []
        if whole and written_s < _MICROSECOND and written_s * rate_hz <= 0.25:
            return captures, Clock.UNSTATED, _doubt(max(jumps_s), written_s)
    if max(late_s) - min(late_s) <= step_s:
        return _without_times(captures, timed[0], set()), Clock.UNSTATED, []
    losses = _losses(timed, list(map(float, late_s)), float(step_s), rate_hz)
    notes = _host_notes(timed, jumps_s, losses, step_s)
    gaps = {timed[number].first for number in losses}
    return _without_times(captures, timed[0], gaps), Clock.HOST, notes


def only_forward(captures: list[Capture], rate_hz: float) -> bool:
    """Whether no time is earlier than the samples before it allow, which holds for a radio's."""
    timed, late_s = _lateness(captures, 0, Fraction(rate_hz))
    step_s = time_step_s(timed)
    return all(after - before >= -step_s for before, after in itertools.pairwise(late_s))


def _lateness(
    captures: list[Capture], base: int, rate: Fraction
) -> tuple[list[Capture], list[Fraction]]:
    """The captures that have a time, and by how much each is later than the sample count says."""
    timed, late_s, counted = list[Capture](), list[Fraction](), base
    for capture in captures:
        if capture.index is not None:
            counted = capture.index - capture.first
        if capture.time_s is not None:
            timed.append(capture)
            late_s.append(capture.time_s - (capture.first + counted) / rate)
    return timed, [late - late_s[0] for late in late_s]


def _padded_step_s(timed: list[Capture]) -> Fraction:
    """The step of a clock whose times were padded with zeros, or 0."""
    for step_s in (Fraction(1), _MILLISECOND, _MICROSECOND, _MICROSECOND / 10):
        if not any((capture.time_s or 0) % step_s for capture in timed):
            return step_s
    return Fraction(0)


def _is_whole(jump_s: Fraction, step_s: Fraction, rate_hz: float) -> bool:
    samples = jump_s * Fraction(rate_hz)
    return abs(samples - round(samples)) <= step_s * Fraction(rate_hz)


def _host_chance(jumps_s: list[Fraction], whole: bool, step_s: float, rate_hz: float) -> float:
    """How likely a host's clock is to give so many jumps of nothing, or all of `whole` samples."""
    of_nothing = min(step_s / _LEAST_JITTER_S, 1)
    of_samples = min(2 * step_s * rate_hz, 1) if whole else 1
    return math.prod(of_nothing if abs(jump_s) <= step_s else of_samples for jump_s in jumps_s)


def _losses(timed: list[Capture], late_s: list[float], step_s: float, rate_hz: float) -> list[int]:
    """Which of the `timed` captures follow a loss: from there on, every time is late."""
    jumps_s = [after - before for before, after in itertools.pairwise(late_s)]
    allowed_s = max(_MOST_JITTER_S, -4 * min(jumps_s))
    if len(jumps_s) > 3:
        allowed_s = min(allowed_s, _STANDS_OUT * sorted(map(abs, jumps_s))[len(jumps_s) // 2])
    losses, earliest_s = [], late_s[-1]
    for number in range(len(timed) - 1, 0, -1):
        drift_s = _DRIFT * (timed[number].first - timed[number - 1].first) / rate_hz
        lasting_s = earliest_s - late_s[number - 1]
        if lasting_s > allowed_s + 2 * step_s + drift_s and timed[number].index is None:
            losses.append(number)
        earliest_s = min(late_s[number - 1], earliest_s + drift_s)
    return losses[::-1]


def _without_times(captures: list[Capture], kept: Capture, gaps: set[int]) -> list[Capture]:
    return [
        capture
        if capture is kept
        else dataclasses.replace(
            capture, time_s=None, unknown_gap=capture.unknown_gap or capture.first in gaps
        )
        for capture in captures
    ]


def _doubt(jump_s: Fraction, step_s: Fraction) -> list[str]:
    if jump_s <= step_s:
        return []
    return [
        f"its times jump by whole samples, up to {duration(jump_s)}, which is taken as a radio's "
        "count of lost samples. If a host's clock wrote them, remove core:datetime from the later "
        "captures"
    ]


def _host_notes(
    timed: list[Capture], jumps_s: list[Fraction], losses: list[int], step_s: Fraction
) -> list[str]:
    notes, lost = [], set(losses)
    stray_s = max((abs(j) for n, j in enumerate(jumps_s, 1) if n not in lost), default=step_s)
    if stray_s > step_s:
        notes.append(
            f"its times stray from the sample count by up to {duration(stray_s)}, as a host's "
            "clock does, and are not used to place samples; a loss that short would not show"
        )
    if losses:
        others = f", and {len(losses) - 1} more losses later" * (len(losses) > 1)
        notes.append(
            f"its times show about {duration(jumps_s[losses[0] - 1])} lost between samples "
            f"{timed[losses[0] - 1].first} and {timed[losses[0]].first}{others}. They are too "
            "rough to give a gap's exact length, so later frames need the direct signal (--sync)"
        )
    return notes


def duration(time_s: Fraction | float, digits: int = 4) -> str:
    """A span of time in the unit that suits it."""
    for unit, size_s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if abs(float(time_s)) >= size_s * (1 - 1e-9):
            return f"{float(time_s) / size_s:.{digits}g} {unit}"
    return f"{float(time_s) * 1e9:.{digits}g} ns"
