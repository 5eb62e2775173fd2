"""Measures a strong signal's delay, stretch, frequency and gain in a stretch of samples."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from .._kernels import Path
from ..checks import Gaps, Reals, Samples
from ..gaps import NO_GAPS, lost_samples
from .front_end import turn
from .references import Reference
from .threads import Job, Workers

_REACH = 4096  # Of the half-sample filter, whose error of −42 dB is all that cancelling leaves.
_MARGIN = 256  # For the canceller's filter, the interpolator, and the path's corrections.
_LEEWAY = 16  # A template made ahead still serves a stretch that has moved by this much.
LOOKAHEAD = _REACH + _MARGIN + _LEEWAY  # A template reads this far past its last sample.
_AHEAD_FROM = 2**14  # A shorter one takes less time to make than to hand to another thread.
_BLOCKS = 32
_PADDING = 8
_MAX_STEPS = 8
_SLIP = 0.1  # Samples.
_SETTLED = 0.03  # Samples or radians; a Gauss-Newton step this short needs no second one.


class Template:
    """The transmitted signal, at twice its rate, for `count` samples received along `path`.

    A path's positions count the transmitted samples from frame 0 on, and the kernels' from `base`.
    """

    def __init__(self, sent: Samples, first: int, half_filter: _kernels.HalfSampleFilter) -> None:
        self.base, self.whole = first + _REACH, sent[_REACH:-_REACH]
        self.half = half_filter(sent, _REACH, self.whole.size)
        self.power = _kernels.energy(sent) / sent.size

    def local(self, path: Path, gain: complex) -> Path:
        return Path(path.position - self.base, path.step, gain, path.frequency, 0, path.chirp)

    def add_to(self, samples: Samples, path: Path) -> Samples:
        _kernels.add_echo(samples, self.whole, self.half, self.local(path, path.gain))
        return samples


@dataclass(frozen=True)
class DirectFit:
    """`snr` is the signal's energy over the power of all else. It is `broken` if part of the
    stretch does not hold it, and `coverage` is the share in which anything was sent.
    """

    path: Path
    snr: float
    broken: bool
    coverage: float


class DirectMeter:
    def __init__(self, reference: Reference) -> None:
        self._reference, self._filter = reference, _kernels.HalfSampleFilter(_REACH)
        self._helper = Workers(1)
        self._ahead: tuple[int, int, Job[Template]] | None = None

    def template(self, path: Path, count: int) -> Template:
        first, end = _extent(path, count)
        if self._ahead:
            (low, high, job), self._ahead = self._ahead, None
            if max(abs(first - low), abs(end - high)) <= _LEEWAY:
                return job.result()
        return self._make(first, end)

    def expect(self, path: Path, count: int) -> None:
        """Start on the template that will probably be asked for next, on another thread."""
        if self._reference.thread_safe and count >= _AHEAD_FROM:
            first, end = _extent(path, count)
            job = self._helper.submit(self._make, first - _LEEWAY, end + _LEEWAY)
            self._ahead = first, end, job

    def _make(self, first: int, end: int) -> Template:
        return Template(self._reference.centred(first, end - first), first, self._filter)

    def fit(
        self, samples: Samples, template: Template, path: Path, gaps: Gaps = NO_GAPS
    ) -> DirectFit:
        """Start within half a sample, and within `_BLOCKS` / 4 cells of Doppler."""
        (block, times, powers), total = _blocks(samples.size), _kernels.energy(samples)
        heard = max(samples.size - lost_samples(gaps), 1)
        for _ in range(_MAX_STEPS):
            unit = template.local(path, 1)
            sums = _kernels.match_blocks(samples, template.whole, template.half, unit, block, gaps)
            matched, sloped, energies, slope_energies, counts = *sums.T[:2], *sums.T[2:].real
            full = max(float((energies / np.maximum(counts, 1)).max()), template.power)
            coverage = float(counts[energies > 0.1 * full * counts].sum() / heard)
            if not matched.any():
                return DirectFit(path, 0.0, False, 0.0)

            spectrum = abs(np.fft.fft(matched, _PADDING * _BLOCKS))
            cells = math.remainder(spectrum.argmax() / spectrum.size, 1) * samples.size / block
            level = matched * np.exp(-2j * np.pi * cells * times)
            phase = _line(powers, np.angle(level * level.sum().conjugate()) * energies, energies)
            phase += np.angle(level.sum()), 2 * np.pi * cells, 0
            back = np.exp(-1j * powers.dot(phase))
            along = (matched * back).real
            gain = max(along.sum() / energies.sum(), 1e-30)
            delay = _line(powers[:, :2], (sloped * back).real / gain, slope_energies)
            largest = abs(delay[0]) + abs(delay[1]) / 2
            path = _moved(path, samples.size, gain, phase, delay * min(1, 0.5 / max(largest, 1e-9)))
            if max(largest, abs(phase[1]) / 20, abs(phase[2]) / 40) < _SETTLED:
                break

        explained = gain**2 * energies.sum()
        noise = max(total - explained, 1e-9 * total) / heard
        allowed = np.maximum(0.5 * gain * energies, 5 * np.sqrt(noise * energies / 2))
        broken = bool(np.any(gain * energies - along > allowed)) or _has_step(
            (sloped * back).real / gain, slope_energies, noise / gain**2
        )
        return DirectFit(path, float(explained / noise), broken, coverage)


def _extent(path: Path, count: int) -> tuple[int, int]:
    """Where the transmitted samples that a template needs begin and end."""
    first = math.floor(path.position) - _MARGIN - _REACH
    return first, first + math.ceil(path.step * count) + 2 * (_MARGIN + _REACH)


@functools.lru_cache(maxsize=8)
def _blocks(count: int) -> tuple[int, Reals, Reals]:
    """A block's length, each one's time from the middle of the stretch, and its powers 0 to 2."""
    block = -(-count // _BLOCKS)
    starts = np.arange(0, count, block)
    times = (starts + np.minimum(starts + block, count) - 1) / (2 * count) - 0.5
    return block, times, np.vander(times, 3, increasing=True)


def _has_step(weighted_delays: Reals, weights: Reals, noise: float) -> bool:
    """One lost sample is a step in the delay. Clutter makes it wobble, but in every block."""
    full = weights > 0.5 * weights.max()
    delays = weighted_delays[full] / weights[full]
    steps = np.sort(abs(delays[2:] - delays[:-2]))
    spread = math.sqrt(2 * noise / weights.max())
    return steps.size > 0 and bool(steps[-1] > max(_SLIP, 6 * spread, 3 * steps[steps.size // 2]))


def _line(powers: Reals, weighted: Reals, weights: Reals) -> Reals:
    """The polynomial that fits `weighted` / `weights` best; flat where they leave it open."""
    gram = (powers.T * weights).dot(powers)
    gram.flat[:: len(gram) + 1] += 1e-7 * gram[0, 0]
    return _kernels.solve_positive(gram, powers.T.dot(weighted))


def _moved(path: Path, count: int, gain: float, phase: Reals, delay: Reals) -> Path:
    """Add polynomials in the time from the middle, in lengths of the stretch."""
    constant, linear, square = (phase / (2 * np.pi)).tolist()
    stretch = min(max(path.step - 1 + float(delay[1]) / count, -1e-3), 1e-3)
    return Path(
        path.position + delay[0] - (1 + stretch - path.step) * count / 2,
        1 + stretch,
        gain * turn(constant - linear / 2 + square / 4),
        path.frequency + (linear - square) / count,
        0,
        path.chirp + 2 * square / count**2,
    )
