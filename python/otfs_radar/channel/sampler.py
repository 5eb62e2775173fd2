"""A simulated receiver's mixer, filter and clock."""

import math
from collections.abc import Iterator

from ..checks import InputError, Samples
from .impairments import Impairments
from .resampling import Resampler, low_pass, shifted

MAX_RATIO = 1000
_LEAST_FACTOR = 4  # An amplifier's products up to the seventh order then fold outside the band.
_MOST_FACTOR = 4096
_REACH = 64  # Of the radio's filter, in its own samples.
_FULL_BAND_REACH = 2048
_BLOCK = 2**15


class Sampling:
    """How a receiver samples a band that is `band_hz` wide. Frequencies count from the carrier.

    The receiver takes `rate_hz` samples in a second of its own clock, which runs at `speed`. It is
    tuned to `tuned_hz`, and passes `rate_hz` around `middle_hz`; the transmitted band lies around
    `centre_hz`.
    """

    def __init__(
        self, settings: Impairments, band_hz: float, carrier_hz: float, one_sided: bool
    ) -> None:
        self.band_hz, self.rate_hz = band_hz, settings.sample_rate_hz or band_hz
        self.ratio, self.delay_s = self.rate_hz / band_hz, settings.delay_s
        self.speed, self.centre_hz = 1 + 1e-6 * settings.clock_ppm, one_sided * band_hz / 2
        self.tuned_hz = settings.offset_hz * self.speed + 1e-6 * settings.clock_ppm * carrier_hz
        if not 1 - 1e-9 <= self.ratio <= MAX_RATIO:
            raise InputError(
                f"impairments.sample_rate_hz: {self.rate_hz:.10g} must be from the transmitter's "
                f"rate, {band_hz:.10g}, to {MAX_RATIO} times that"
            )
        is_matched = abs(self.ratio - 1) < 1e-9 and not settings.offset_hz
        self.is_plain = is_matched and self.speed == 1 and not self.delay_s
        self.middle_hz = self.centre_hz if is_matched else settings.offset_hz
        needed_hz = 2 * abs(self.middle_hz - self.centre_hz) + band_hz
        if needed_hz > self.rate_hz * (1 + 1e-9):
            raise InputError(
                f"impairments.offset_hz: tuned {settings.offset_hz:.10g} Hz above the carrier, the "
                f"radio misses part of the band; give {self.centre_hz:.10g}, or raise "
                f"impairments.sample_rate_hz to {needed_hz:.10g}"
            )
        self.has_room = needed_hz < self.rate_hz * (1 - 2 / _REACH)

    def factor(self, doppler_hz: float) -> int:
        """How many times `band_hz` holds the radio's band, with no such echo folding into it."""
        edge = (abs(self.middle_hz - self.centre_hz) + self.rate_hz / 2) / self.band_hz
        needed = math.ceil(max(2.1 * edge, edge + 1 + doppler_hz / self.band_hz))
        return min(max(needed, _LEAST_FACTOR), _MOST_FACTOR)

    def time_s(self, sample: int) -> float:
        """When the signal in one of the receiver's samples reached the antenna."""
        return sample / (self.rate_hz * self.speed) - self.delay_s


class Sampler:
    """Takes the antenna's signal, at `factor` times the band from sample `start` on, to the radio's
    rate and tuning.
    """

    def __init__(self, sampling: Sampling, factor: int, start: int) -> None:
        self._sampling, self._fine_hz = sampling, factor * sampling.band_hz
        self._taken, self._written = start, 0
        step = self._fine_hz / sampling.rate_hz
        reach = math.ceil(step * (_REACH if sampling.has_room else _FULL_BAND_REACH))
        position = sampling.time_s(0) * self._fine_hz
        self._resampler = Resampler(
            low_pass(0.5 / step, reach), start, position, step / sampling.speed, _BLOCK
        )

    def push(self, samples: Samples) -> Iterator[Samples]:
        sampling = self._sampling
        down = (sampling.centre_hz - sampling.middle_hz) / self._fine_hz
        samples = shifted(samples, down, self._taken) if down else samples
        self._taken += samples.size
        true_rate_hz = sampling.rate_hz * sampling.speed
        up = (sampling.middle_hz - sampling.tuned_hz) / true_rate_hz
        for block in self._resampler.push(samples):
            first = sampling.time_s(self._written) * true_rate_hz
            self._written += block.size
            yield shifted(block, up, first) if up else block
