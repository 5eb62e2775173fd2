"""The OTFS frame and its resolutions."""

from dataclasses import dataclass

import numpy.typing as npt

from .. import checks
from ..checks import InputError, Samples

SPEED_OF_LIGHT_MPS = 299_792_458.0
MAX_FRAME_SAMPLES = 2**23
MIN_FRAME_SAMPLES = 16
SPECTRA = ("centered", "one-sided")
PREFIXES = ("none", "frame", "symbol", "zero")


@dataclass(frozen=True)
class Waveform:
    """N `symbols` of M `subcarriers`, sent at M·Δ samples a second, then `guard_samples` zeros.

    `spectrum` is "centered" for a band around the carrier, as a radio sends it, or "one-sided"
    for a band above the carrier, as in the paper. "ideal" pulses exist only in the
    delay-Doppler domain.

    `prefix` adds `prefix_samples`: a cyclic prefix before the "frame" or before each "symbol", or
    zeros after each symbol ("zero").
    """

    carrier_hz: float
    spacing_hz: float
    subcarriers: int
    symbols: int
    guard_samples: int = 0
    pulse: str = "rect"
    spectrum: str = "centered"
    prefix: str = "none"
    prefix_samples: int = 0

    def __post_init__(self) -> None:
        most = MAX_FRAME_SAMPLES
        checks.settle(
            self,
            carrier_hz=checks.positive("waveform.carrier_hz", self.carrier_hz, 1e15),
            spacing_hz=checks.number("waveform.spacing_hz", self.spacing_hz, 1e-3, 1e12),
            subcarriers=checks.whole("waveform.subcarriers", self.subcarriers, 1, most),
            symbols=checks.whole("waveform.symbols", self.symbols, 1, most),
            guard_samples=checks.whole("waveform.guard_samples", self.guard_samples, 0, most),
        )
        checks.choice("waveform.pulse", self.pulse, ("rect", "ideal"))
        checks.choice("waveform.spectrum", self.spectrum, SPECTRA)
        if not MIN_FRAME_SAMPLES <= self.cells <= most:
            raise InputError(
                f"waveform.subcarriers × waveform.symbols: {self.cells} must be between "
                f"{MIN_FRAME_SAMPLES} and {most}"
            )
        if self.carrier_hz < self.sample_rate_hz:
            raise InputError(
                f"waveform.carrier_hz: {self.carrier_hz:.10g} is below the bandwidth, subcarriers "
                f"× spacing_hz = {self.sample_rate_hz:.10g}; both are in hertz"
            )

        self._check_prefix()

    def _check_prefix(self) -> None:
        if checks.choice("waveform.prefix", self.prefix, PREFIXES) == "none":
            if self.prefix_samples != 0:
                raise InputError(
                    'waveform.prefix_samples: needs waveform.prefix = "frame", "symbol" or "zero"'
                )
            return
        if self.pulse != "rect":
            raise InputError('waveform.prefix: "ideal" pulses have none; use the pulse "rect"')
        most = {"frame": self.cells, "symbol": self.subcarriers, "zero": self.subcarriers - 1}
        count = checks.whole("waveform.prefix_samples", self.prefix_samples, 1, most[self.prefix])
        checks.settle(self, prefix_samples=count)

    @property
    def shape(self) -> tuple[int, int]:
        """(N, M): the shape of a delay-Doppler frame."""
        return self.symbols, self.subcarriers

    @property
    def cells(self) -> int:
        """N·M: symbols in a frame, and samples without prefixes and guard."""
        return self.symbols * self.subcarriers

    @property
    def burst_samples(self) -> int:
        """A frame's samples with their prefixes, without the guard."""
        return self.cells + self.prefix_samples * (1 if self.prefix == "frame" else self.symbols)

    @property
    def burst_s(self) -> float:
        return self.burst_samples / self.sample_rate_hz

    @property
    def energy(self) -> int:
        """Of a frame of unit-power symbols."""
        return self.cells if self.prefix == "zero" else self.burst_samples

    @property
    def frame_samples(self) -> int:
        """Samples from the start of one frame to the start of the next."""
        return self.burst_samples + self.guard_samples

    @property
    def sample_rate_hz(self) -> float:
        return self.subcarriers * self.spacing_hz

    @property
    def frame_s(self) -> float:
        """Seconds from the start of one frame to the start of the next."""
        return self.frame_samples / self.sample_rate_hz

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_MPS / self.carrier_hz

    @property
    def one_sided(self) -> bool:
        return self.spectrum == "one-sided"

    @property
    def band_centre_hz(self) -> float:
        """The radio frequency in the middle of the band."""
        return self.carrier_hz + self.one_sided * self.sample_rate_hz / 2

    @property
    def range_cell_m(self) -> float:
        """c / (M·Δ): the range resolution, and the path that one sample covers."""
        return SPEED_OF_LIGHT_MPS / self.sample_rate_hz

    @property
    def rate_cell_mps(self) -> float:
        """λ / (N·T): the range-rate resolution."""
        return self.wavelength_m / self.burst_s

    @property
    def unambiguous_range_m(self) -> float:
        """c·T: a pilot, or an ideal pulse, looks the same this much farther."""
        return SPEED_OF_LIGHT_MPS / self.spacing_hz

    @property
    def unambiguous_rate_mps(self) -> float:
        """λ·Δ: the same for the rate."""
        return self.wavelength_m * self.spacing_hz

    def cells_apart(self, range_m: float, rate_mps: float) -> float:
        """A difference in range and rate as the larger of its two sizes in cells."""
        return max(abs(range_m) / self.range_cell_m, abs(rate_mps) / self.rate_cell_mps)

    def frame_time_s(self, frame: int) -> float:
        """When a frame's first sample leaves the transmitter."""
        return frame * self.frame_samples / self.sample_rate_hz

    def echo_middle_s(self, range_m: float, rate_mps: float = 0.0) -> float:
        """When the middle of a frame comes back from a target, counted from the frame's start."""
        sent_s = (self.burst_samples - 1) / (2 * self.sample_rate_hz)
        return (sent_s * SPEED_OF_LIGHT_MPS + range_m) / (SPEED_OF_LIGHT_MPS + rate_mps)

    def doppler(self, rate_mps: float) -> float:
        """The carrier's Doppler shift at a rate, in cycles a sample."""
        return rate_mps / (self.wavelength_m * self.sample_rate_hz)

    def require_samples(self, user: str) -> None:
        """Refuse a waveform that has no time samples."""
        if self.pulse != "rect":
            raise InputError(
                f'waveform.pulse: "ideal" pulses have no time samples, which {user} needs; '
                'use "rect", or stay in the delay-Doppler domain with estimate_dd'
            )

    def grid(self, name: str, values: npt.ArrayLike) -> Samples:
        """Return `values` as a complex array, which must have the shape (N, M)."""
        array = checks.complex_array(name, values)
        if array.shape != self.shape:
            raise InputError(
                f"{name}: shape {array.shape} must be (symbols, subcarriers) = {self.shape}"
            )
        return array

    def frame(self, name: str, values: npt.ArrayLike) -> Samples:
        """Return the `burst_samples` of one frame, given with or without its guard."""
        array = checks.complex_array(name, values)
        if array.ndim != 1 or not self.burst_samples <= array.size <= self.frame_samples:
            raise InputError(
                f"{name}: shape {array.shape} is not one frame; give symbols × subcarriers"
                f"{' + prefixes' * bool(self.prefix_samples)} = {self.burst_samples} samples"
            )
        return array[: self.burst_samples]
