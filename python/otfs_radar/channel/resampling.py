"""Filters that give a signal between its samples, and a stream through one of them."""

import cmath
import functools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..checks import Reals, Samples
from ..sample_queue import SampleQueue

_KAISER_BETA = 6
Source = Callable[[int, int], Samples]  # Gives the samples [first, first + count) of a signal.


class Filter(NamedTuple):
    """`kernel(samples, position, step, count)` reads `margin` samples on each side of an output."""

    kernel: Callable[[Samples, float, float, int], Samples]
    margin: int

    def read(self, source: Source, position: float, step: float, count: int) -> Samples:
        """The filtered signal at position + step·i, for each i below `count`."""
        first = math.floor(position) - self.margin
        near = source(first, math.ceil(position + step * count) + self.margin - first)
        return self.kernel(near, position - first, step, count)


@functools.lru_cache(maxsize=8)
def low_pass(cutoff: float, reach: int) -> Filter:
    """Passes ±`cutoff` cycles a sample, with a slope that is 2 / `reach` wide."""
    converter = _kernels.RateConverter(cutoff, reach)
    return Filter(converter, converter.margin)


@functools.lru_cache(maxsize=8)
def pulse_filter(length: int, rolloff: float | None, phases: int) -> Filter:
    """A root raised cosine, or without a `rolloff` a sinc under a Kaiser window.

    It is `length` samples long, has unit gain at DC, and is exact at `phases` points a sample.
    """
    reach = 2 * math.ceil(length / 4)
    times = np.arange(-reach * phases, reach * phases + 1) / phases
    inside = 1 - (2 * times / length) ** 2
    if rolloff is None:
        pulse = np.sinc(times) * np.i0(_KAISER_BETA * np.sqrt(abs(inside)))
    else:
        pulse = _root_raised_cosine(times, rolloff)
    pulse[inside < 0] = 0
    pulse *= phases / pulse.sum()
    return Filter(_kernels.Interpolator(pulse.astype(np.float32), reach), reach + 1)


def _root_raised_cosine(times: Reals, rolloff: float) -> Reals:
    """As a sum of sincs, which unlike the usual quotient has no 0/0."""
    pulse: Reals = (1 - rolloff) * np.sinc((1 - rolloff) * times)
    for quarter in -0.25, 0.25:
        pulse += rolloff * np.cos(np.pi * (times + quarter)) * np.sinc(rolloff * times + quarter)
    return pulse


def shifted(samples: Samples, frequency: float, first: float, gain: complex = 1) -> Samples:
    """Sample i times gain·exp(2πi·frequency·(first + i))."""
    turn = cmath.exp(2j * math.pi * math.remainder(frequency * first, 1))
    return _kernels.mix(samples, gain * turn, frequency)


class Resampler:
    """Output n is the filtered input at `position` + `step`·n.

    The input starts at its sample number `start`, and is zero before. The output comes in blocks of
    `block`, so it does not depend on how the input is cut.
    """

    def __init__(self, by: Filter, start: int, position: float, step: float, block: int) -> None:
        self._filter, self._position, self._step, self._block = by, position, step, block
        self._queue, self._written = SampleQueue(start), 0

    def push(self, samples: Samples) -> Iterator[Samples]:
        self._queue.append(samples)
        while True:
            position = self._position + self._step * self._written
            self._queue.drop_before(math.floor(position) - self._filter.margin)
            last = math.ceil(position + self._step * self._block) + self._filter.margin
            if last > self._queue.end:
                return
            self._written += self._block
            yield self._filter.read(self._stretch, position, self._step, self._block)

    def _stretch(self, first: int, count: int) -> Samples:
        held = self._queue.view(first, first + count)
        return held if held.size == count else np.pad(held, (count - held.size, 0))
