"""From the waveform's rate to a transmitting radio's rate and tuning."""

import math
from collections.abc import Iterator

import numpy as np

from .. import _kernels, checks
from ..checks import InputError, Samples
from ..receiver.front_end import FULL_BAND_REACH, converter, turn
from ..receiver.settings import RadioSettings
from ..sample_queue import SampleQueue
from ..waveform.grid import Waveform

# A data frame is close to Gaussian. At this RMS, full scale is 7 deviations of I or Q away.
SAFE_RMS = 0.2
_LIMIT = 0.98
_BLOCK = 2**16


def safe_scale(waveform: Waveform, constellation: str) -> float:
    """The factor that keeps unit-power frames within a converter's full scale of ±1.

    A pilot frame needs its own, because its samples peak at √M.
    """
    return 0.7 / math.sqrt(waveform.subcarriers) if constellation == "pilot" else SAFE_RMS


class Upconverter:
    """Resamples frames to a radio's rate, shifts them to its tuning, and applies `scale`.

    There is no delay: output 0 is sent at the instant of input 0. The rare sample that would still
    pass full scale is limited and counted, since some converters wrap around.
    """

    def __init__(self, waveform: Waveform, radio: RadioSettings, scale: float = SAFE_RMS) -> None:
        waveform.require_samples("a radio")
        tuning, self._one_sided = radio.tuning(waveform), waveform.one_sided
        self._ratio, self._scale = tuning.ratio, checks.positive("scale", scale)
        self._frequency = (waveform.one_sided / 2 - tuning.offset) / tuning.ratio
        if abs(self._frequency) + 0.5 / tuning.ratio > 0.5 + 1e-9:
            needed_hz = (2 * abs(self._frequency) * tuning.ratio + 1) * waveform.sample_rate_hz
            raise InputError(
                f"radio.frequency_hz: the band around {waveform.band_centre_hz:.12g} would fold "
                f"over; tune there, or raise radio.sample_rate_hz to {needed_hz:.10g}"
            )
        self._convert = converter(0.5, FULL_BAND_REACH)
        self._margin = self._convert.margin if tuning.ratio != 1 else 0
        self._queue, self._written = SampleQueue(), 0
        self.samples_clipped = 0

    def push(self, samples: Samples) -> Iterator[Samples]:
        if self._one_sided:
            samples = samples.copy()
            samples[1 - self._queue.end % 2 :: 2] *= -1
        self._queue.append(samples)
        while (self._written + _BLOCK) / self._ratio + self._margin <= self._queue.end:
            yield self._next(_BLOCK)

    def finish(self) -> Iterator[Samples]:
        while (left := math.ceil(self._queue.end * self._ratio) - self._written) > 0:
            yield self._next(min(left, _BLOCK))

    def _next(self, count: int) -> Samples:
        position = self._written / self._ratio
        first = max(math.floor(position) - self._margin, 0)
        self._queue.drop_before(first)
        near = self._queue.view(first, math.ceil(position + count / self._ratio) + self._margin)
        if self._ratio != 1:
            near = self._convert(near, position - first, 1 / self._ratio, count)
        out = _kernels.mix(
            near, self._scale * turn(self._frequency * self._written), self._frequency
        )
        parts = out.view(np.float32)
        if max(parts.max(), -parts.min()) > _LIMIT:
            self.samples_clipped += int(np.count_nonzero(abs(parts).reshape(-1, 2).max(1) > _LIMIT))
            np.clip(parts, -_LIMIT, _LIMIT, out=parts)
        self._written += count
        return out
