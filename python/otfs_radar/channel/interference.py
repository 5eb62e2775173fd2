"""Other transmitters' signals, as a simulated receiver samples them."""

import math
from collections.abc import Callable

import numpy as np

from ..checks import InputError, Reals, Samples
from .clip import Clip
from .impairments import Interferer, amplitude
from .resampling import low_pass, pulse_filter, shifted
from .sampler import Sampling

_ROLLOFF, _PULSE_SYMBOLS, _PULSE_PHASES = 0.25, 24, 2048
_QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5)).astype(np.complex64)
_CLIP_REACH = 256
_MOST_DECIMATION = 1000


class Interference:
    """One interferer. Each stretch of its signal depends only on the time and the `seed`."""

    def __init__(self, settings: Interferer, sampling: Sampling, seed: list[int]) -> None:
        self._settings, self._sampling = settings, sampling
        self._step_s = 1 / (sampling.rate_hz * sampling.speed)
        rng = np.random.default_rng(seed)
        self._gain = amplitude(settings.level_db) * np.exp(2j * np.pi * rng.random())
        self._key, drawn_s = int(rng.integers(2**63)), -rng.random() * (settings.period_s or 0)
        self._start_s = drawn_s if settings.start_s is None else settings.start_s
        self._shape: Callable[[Reals, Reals], Samples] = getattr(self, f"_{settings.kind}")
        self._check_band()

    def __call__(self, first: int, count: int) -> Samples:
        """The receiver's samples [first, first + count), over noise of unit power."""
        settings, sampling = self._settings, self._sampling
        first_s = sampling.time_s(first)
        since_s = first_s - self._start_s + self._step_s * np.arange(count)
        within_s = since_s % settings.period_s if settings.period_s else since_s
        is_on = within_s < (settings.burst_s or math.inf)
        if settings.start_s is not None or (settings.burst_s and not settings.period_s):
            is_on &= since_s >= 0
        if not is_on.any():
            return np.zeros(count, np.complex64)
        frequency = (settings.offset_hz - sampling.tuned_hz) * self._step_s
        signal = self._shape(since_s, within_s) * is_on
        return shifted(signal, frequency, first_s / self._step_s, self._gain)

    def _tone(self, since_s: Reals, within_s: Reals) -> Samples:
        return np.ones(since_s.size, np.complex64)

    def _chirp(self, since_s: Reals, within_s: Reals) -> Samples:
        width_hz, length_s = self._settings.bandwidth_hz, self._settings.burst_s
        assert width_hz and length_s
        phase = np.pi * width_hz / length_s * (within_s - length_s / 2) ** 2
        return np.asarray(np.exp(1j * phase), np.complex64)

    def _data(self, since_s: Reals, within_s: Reals) -> Samples:
        assert self._settings.bandwidth_hz
        rate_hz = self._settings.bandwidth_hz / (1 + _ROLLOFF)
        pulse = pulse_filter(_PULSE_SYMBOLS, _ROLLOFF, _PULSE_PHASES)
        return pulse.read(self._symbols, since_s[0] * rate_hz, self._step_s * rate_hz, since_s.size)

    def _symbols(self, first: int, count: int) -> Samples:
        counter, skipped = divmod(first + 2**80, 4)  # Philox gives four words for each count.
        words = np.random.Philox(key=self._key, counter=counter).random_raw(skipped + count)
        return _QPSK[np.asarray(words)[skipped:] % 4]

    def _recording(self, since_s: Reals, within_s: Reals) -> Samples:
        """Only the part of the clip's band that the receiver passes."""
        clip = self._settings.recording
        assert isinstance(clip, Clip)
        low, high = (edge_hz / clip.sample_rate_hz for edge_hz in self._passed_hz())
        low, high = max(low, -0.5), min(high, 0.5)
        middle, step = (low + high) / 2, self._step_s * clip.sample_rate_hz
        position = since_s[0] * clip.sample_rate_hz

        def centred(first: int, count: int) -> Samples:
            return shifted(clip.looped(first, count), -middle, first)

        band = low_pass(min((high - low) / 2, 0.5), math.ceil(_CLIP_REACH * max(step, 1)))
        samples = band.read(centred, position, step, since_s.size)
        return shifted(samples, middle * step, position / step)

    def _passed_hz(self) -> tuple[float, float]:
        """The edges of the receiver's band, from the middle of the interferer's."""
        middle_hz, rate_hz = self._sampling.middle_hz, self._sampling.rate_hz
        low_hz = middle_hz - rate_hz / 2 - self._settings.offset_hz
        return low_hz, low_hz + rate_hz

    def _check_band(self) -> None:
        settings, (low_hz, high_hz) = self._settings, self._passed_hz()
        half_hz, clip = (settings.bandwidth_hz or 0) / 2, settings.recording
        if low_hz > -half_hz or high_hz < half_hz:
            width = f" with a bandwidth_hz of {2 * half_hz:.10g}" * bool(half_hz)
            raise InputError(
                f"interferer.offset_hz: {settings.offset_hz:.10g}{width} reaches outside the "
                f"receiver's band, {low_hz + settings.offset_hz:.10g} to "
                f"{high_hz + settings.offset_hz:.10g} Hz from the carrier; move it, or raise "
                "impairments.sample_rate_hz"
            )
        if clip and clip.sample_rate_hz > _MOST_DECIMATION * self._sampling.rate_hz:
            raise InputError(
                f"interferer.recording: its rate {clip.sample_rate_hz:.10g} is over "
                f"{_MOST_DECIMATION} times the receiver's; decimate it first"
            )
