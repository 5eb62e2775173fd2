"""One frame as an estimator receives it."""

from functools import cached_property

from ..checks import Samples
from ..waveform.grid import Waveform
from ..waveform.modem import demodulate, modulate
from ..waveform.window import Gate


class Observation:
    """A transmitted frame and its gated echo, each in whichever domain a method asks for.

    Both are given either as samples (one axis) or as a delay-Doppler grid (two axes).
    """

    def __init__(self, waveform: Waveform, gate: Gate, sent: Samples, received: Samples) -> None:
        self.waveform, self.gate = waveform, gate
        self._sent, self._received = sent, received

    @cached_property
    def tx(self) -> Samples:
        """The N·M transmitted samples."""
        return self._sent if self._sent.ndim == 1 else modulate(self.waveform, self._sent)

    @cached_property
    def rx(self) -> Samples:
        """The samples from the gate's opening on; at least N·M, less only at a stream's end."""
        given = self._received
        return given if given.ndim == 1 else modulate(self.waveform, given)

    @cached_property
    def x_dd(self) -> Samples:
        return self._sent if self._sent.ndim == 2 else demodulate(self.waveform, self._sent)

    @cached_property
    def y_dd(self) -> Samples:
        given = self._received
        if given.ndim == 2:
            return given
        padded = given[: self.waveform.cells].copy()
        padded.resize(self.waveform.cells, refcheck=False)
        return demodulate(self.waveform, padded)
