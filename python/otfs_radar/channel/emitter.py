"""A simulated transmitter, from its samples to its antenna."""

from collections.abc import Iterator

import numpy as np

from ..checks import Samples
from .impairments import Impairments, amplitude
from .resampling import Resampler, low_pass, pulse_filter

_IDEAL_REACH = 2048
_BLOCK = 2**15


class Emitter:
    """Interpolates to `factor` times the rate, then adds the IQ image and compresses.

    The output's band lies around 0 Hz, also if the input's is `one_sided`. The filter has no delay
    and so rings ahead of the first input: the output starts at its sample number `start`, below 0.
    """

    def __init__(self, settings: Impairments, factor: int, one_sided: bool) -> None:
        self._settings, self._one_sided, self._taken = settings, one_sided, 0
        if settings.filter == "ideal":
            pulse = low_pass(0.5, _IDEAL_REACH)
        else:
            rolloff = settings.filter_rolloff if settings.filter == "rrc" else None
            pulse = pulse_filter(settings.filter_samples, rolloff, factor)
        self.start = -pulse.margin * factor
        self._resampler = Resampler(pulse, 0, -pulse.margin, 1 / factor, _BLOCK)

    def push(self, samples: Samples) -> Iterator[Samples]:
        if self._one_sided:
            samples = samples.copy()
            samples[1 - self._taken % 2 :: 2] *= -1
        self._taken += samples.size
        return map(self._distorted, self._resampler.push(samples))

    def _distorted(self, x: Samples) -> Samples:
        settings = self._settings
        if settings.tx_image_db is not None:
            x += np.float32(amplitude(settings.tx_image_db)) * x.conj()
        if settings.backoff_db is not None:
            drive = abs(x).astype(float) / amplitude(settings.backoff_db)
            order = 2 * settings.smoothness
            x *= ((1 + drive**order) ** (-1 / order)).astype(np.float32)
        return x
