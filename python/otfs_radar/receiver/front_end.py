"""From a radio's rate and tuning to the waveform's, one stretch at a time."""

import cmath
import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from ..checks import Samples
from .settings import RadioSettings
from .timeline import EndedError, PendingError, Run, Timeline

FULL_BAND_REACH = 2048  # Of a filter whose signal leaves it no room for a slope.
_REACH = 256  # In the waveform's samples. The slope lets in 0.8 % more noise.
_DC_SIGNIFICANCE = 12.0  # Noise alone gives a mean this strong in 6 frames of a million.
_CLIPPED = 0.99

Band = tuple[float, float]  # Lowest and highest frequency over M·Δ, from the carrier.


class MissingError(Exception):
    """The samples are not all there. `run` goes on from `position`; `late` if they were once."""

    def __init__(self, run: Run, position: float, late: bool = False) -> None:
        self.run, self.position, self.late = run, position, late


@dataclass(frozen=True)
class Cut:
    """Samples at M·Δ around the carrier, the first at `position` and at `index` in the stream."""

    samples: Samples
    position: float
    index: float
    run: Run
    clipped: bool


def turn(cycles: float) -> complex:
    return cmath.exp(2j * math.pi * math.remainder(cycles, 1))


converter = functools.lru_cache(maxsize=8)(_kernels.RateConverter)


class Conversion:
    """Takes what lies in `band` from a run to M·Δ, with no delay and no distortion.

    A band wider than M·Δ folds over, which adds noise but leaves each signal as an ideal radio at
    that rate would have sampled it. A radio at M·Δ is not resampled.
    """

    def __init__(self, run: Run, band: Band) -> None:
        self._run, ratio = run, run.tuning.ratio
        self._centre, self.margin = sum(band) / 2, 0
        if ratio != 1:
            reach = 2 ** math.ceil(math.log2(_REACH * ratio * 0.75))
            steps = math.ceil((band[1] - band[0]) / 2 / ratio * reach * 4) + 4
            cutoff = steps / (4 * reach)
            self._convert = converter(
                *((cutoff, reach) if cutoff < 0.5 else (0.5, FULL_BAND_REACH))
            )
            self.margin = self._convert.margin

    def __call__(self, raw: Samples, raw_first: int, index: float, count: int) -> Samples:
        """`count` samples from the stream's `index` on; `raw` starts at its sample `raw_first`."""
        ratio, offset = self._run.tuning.ratio, self._run.tuning.offset
        gain = turn(offset * self._run.position(raw_first))
        if ratio == 1:
            return _kernels.mix(raw, gain, offset) if offset else raw
        centred = _kernels.mix(raw, gain, (offset - self._centre) / ratio)
        samples = self._convert(centred, index - raw_first, ratio, count)
        return _kernels.mix(samples, turn(self._centre * (index - raw_first) / ratio), self._centre)


class FrontEnd:
    def __init__(self, timeline: Timeline, radio: RadioSettings) -> None:
        self._timeline, self._radio = timeline, radio

    def run_at(self, position: float) -> Run:
        """The last run that starts by `position`, or else the first."""
        with self._timeline.changed:
            runs = self._timeline.runs
            if not runs:
                raise EndedError if self._timeline.ended else PendingError
            return next((run for run in reversed(runs) if run.origin <= position + 1e-6), runs[0])

    def cut(self, position: float, count: int, band: Band, spare: int = 0) -> Cut:
        """`count` samples from `position`, or from the whole sample before it.

        Up to `spare` of them may lie outside the stream; those are left out.
        """
        timeline = self._timeline
        with timeline.changed:
            run = self.run_at(position)
            conversion, ratio = Conversion(run, band), run.tuning.ratio
            index = run.index(position)
            if ratio == 1:
                index = math.floor(index + 1e-6)
            if run.first == 0 and 0 < -index <= spare * ratio:
                count, index = count + math.ceil(index / ratio), 0
            held = max(run.first, timeline.start)
            if index < held:
                raise MissingError(run, run.position(held), late=index >= run.first)
            end = math.ceil(index + (count - 1) * ratio) + 1
            timeline.want(min(end, run.end + 2**20) + conversion.margin, end - math.floor(index))
            if run is not timeline.runs[-1]:
                if end > run.end:
                    following = timeline.runs[timeline.runs.index(run) + 1]
                    raise MissingError(following, following.origin)
            elif end + conversion.margin > run.end and not timeline.ended:
                raise PendingError
            elif end > run.end:
                if (lacking := math.ceil((end - run.end) / ratio)) > spare:
                    raise EndedError
                count -= lacking
            first = max(math.floor(index) - conversion.margin, held)
            raw = timeline.read(first, min(end + conversion.margin, run.end))
        total, energy, peak = _kernels.survey(raw)
        full_scale = self._radio.full_scale
        clipped = full_scale is not None and peak >= _CLIPPED * full_scale
        # A mean that the signal itself could have is left in.
        if self._radio.remove_dc and abs(total) ** 2 > _DC_SIGNIFICANCE * energy > 0:
            raw = raw - np.complex64(total / raw.size)
        return Cut(conversion(raw, first, index, count), run.position(index), index, run, clipped)
