"""The transmitter and the receiver, each as one block."""

from typing import Any

from gnuradio import gr

from ..waveform.grid import Waveform
from ..waveform.window import Window
from .bridge import complex_ports
from .estimator_sink import DETECTIONS, EstimatorSink
from .gate import ReceiveGate
from .modem import Modulator
from .symbol_source import SymbolSource


class Transmitter(gr.hier_block2):  # type: ignore[misc]
    """Symbol source and modulator. Output: samples at M·Δ, of RMS `scale` within a frame."""

    def __init__(
        self,
        waveform: Waveform,
        seed: int = 0,
        constellation: str = "qam4",
        frames: int = 0,
        first_frame: int = 0,
        scale: float = 1.0,
    ) -> None:
        super().__init__("otfs_transmitter", complex_ports(0), complex_ports(1))
        self.source = SymbolSource(waveform, seed, constellation, frames, first_frame)
        self.modulator = Modulator(waveform, scale)
        self.connect(self.source, self.modulator, self)


class Receiver(gr.hier_block2):  # type: ignore[misc]
    """Receive gate and estimator sink.

    Input 0: received samples. Input 1: transmitted samples, or symbols if `reference` is
    "symbols". `options` are those of `EstimatorSink`.

    The sink gets all the samples that an echo can reach, of which a demodulator would keep N·M.
    It demodulates them itself for a method that works in the delay-Doppler domain.
    """

    def __init__(
        self, waveform: Waveform, window: Window, reference: str = "samples", **options: Any
    ) -> None:
        super().__init__("otfs_receiver", complex_ports(2), complex_ports(0))
        self.gate = ReceiveGate(waveform, window, span="window")
        self.sink = EstimatorSink(waveform, window, "samples", reference, **options)
        self.connect((self, 0), self.gate, (self.sink, 0))
        self.connect((self, 1), (self.sink, 1))
        self.message_port_register_hier_out(DETECTIONS)
        self.msg_connect(self.sink, DETECTIONS, self, DETECTIONS)
