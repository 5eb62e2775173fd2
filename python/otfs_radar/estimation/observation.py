"""One frame as an estimator receives it."""

import math
from functools import cached_property

import numpy as np

from .. import _kernels
from ..checks import Samples, UnusableFrameError
from ..waveform.grid import Waveform
from ..waveform.modem import across_symbols
from ..waveform.window import Gate


class Observation:
    """A transmitted frame and its echo behind `gate`, in whichever domain a method asks for.

    Both are given either as samples (one axis) or as a delay-Doppler grid (two axes).
    """

    def __init__(self, waveform: Waveform, gate: Gate, sent: Samples, received: Samples) -> None:
        self.waveform, self.gate = waveform, gate
        self._sent, self._received = sent, received

    @cached_property
    def tx(self) -> Samples:
        """The N·M transmitted samples."""
        return _samples(self._sent)

    @cached_property
    def rx(self) -> Samples:
        """The samples from the gate's opening on, as many as were given."""
        return _samples(self._received)

    @property
    def rx_frame(self) -> Samples:
        """The first N·M of them, which are what a demodulator sees."""
        cells = self.waveform.cells
        return (
            self.rx[:cells] if self.rx.size >= cells else np.pad(self.rx, (0, cells - self.rx.size))
        )

    @cached_property
    def x_dd(self) -> Samples:
        return self._sent if self._sent.ndim == 2 else self._grid(self.tx)

    @cached_property
    def y_dd(self) -> Samples:
        return self._received if self._received.ndim == 2 else self._grid(self.rx_frame)

    def at_rate(self, rate_mps: float) -> "Observation":
        """The same frame behind a gate that removes the Doppler of `rate_mps`."""
        if rate_mps == self.gate.rate_mps:
            return self
        mixer = np.ones(self.rx.size, np.complex64)
        mixer = _kernels.mix(mixer, 1, self.waveform.doppler(self.gate.rate_mps - rate_mps))
        gate = Gate(self.gate.range_m, rate_mps)
        return Observation(self.waveform, gate, self._sent, self.rx * mixer)

    def _grid(self, samples: Samples) -> Samples:
        return across_symbols(samples.reshape(self.waveform.shape), inverse=False)


def _samples(given: Samples) -> Samples:
    return given if given.ndim == 1 else across_symbols(given, inverse=True).ravel()


def check_levels(sent_rms: float, received_rms: float) -> None:
    """Refuse a frame from which nothing can be estimated."""
    for name, rms in (("transmitted", sent_rms), ("received", received_rms)):
        if math.isnan(rms):
            raise UnusableFrameError(f"the {name} frame has NaN or infinite samples")
    if sent_rms == 0:
        raise UnusableFrameError("the transmitted frame is all zeros")
