"""Turns what a file says of its samples into stretches with a place on the radio's clock."""

from dataclasses import dataclass
from fractions import Fraction

from ..checks import InputError

NANOSECOND = Fraction(1, 10**9)
ENDLESS = 2**62  # Stands for the length of a pipe, which is not known until it ends.


@dataclass(frozen=True)
class Segment:
    """`samples` samples without a gap or a retuning, from the file's sample `first` on.

    `position` is where the first lies on the radio's clock, in samples since the recording's
    first, lost ones counted. It is None from a gap of unknown length until a time is known again.
    The last segment of a pipe ends at `ENDLESS`.
    """

    first: int
    samples: int
    position: float | None
    frequency_hz: float | None


@dataclass(frozen=True)
class Capture:
    """What a file says of its samples from `first` on, counted from 0.

    `index` is that sample's number in the radio's stream, and `time_s` its Unix time, written in
    steps of `time_step_s`. With `unknown_gap`, samples were lost before it, uncounted.
    """

    first: int = 0
    index: int | None = None
    time_s: Fraction | None = None
    time_step_s: Fraction | None = None
    frequency_hz: float | None = None
    unknown_gap: bool = False


def time_step_s(captures: list[Capture]) -> Fraction:
    """The worth of the times' last digit. Writers drop trailing zeros, so the longest shows it."""
    written = min((c.time_step_s for c in captures if c.time_step_s), default=NANOSECOND)
    return max(written, NANOSECOND)


def timeline(
    captures: list[Capture], base: int, samples: int, rate_hz: float
) -> tuple[tuple[Segment, ...], Fraction | None]:
    """The segments, and the Unix time of the first sample. Every time counts as a radio's."""
    rate, head = Fraction(rate_hz), captures[0]
    tolerance = time_step_s(captures) * rate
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
