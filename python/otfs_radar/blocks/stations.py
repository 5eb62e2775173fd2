"""The transmitter and the receiver, each as one block."""

from typing import Any

from gnuradio import gr

from ..radio.upconverter import safe_scale
from ..receiver.references import Reference
from ..receiver.settings import DirectPath, RadioSettings
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import messages
from .bridge import complex_ports
from .estimator_sink import PORTS, EstimatorSink
from .gate import ReceiveGate
from .link import Link
from .modem import Modulator
from .reference import ReferenceIntake
from .symbol_source import SymbolSource
from .transmit_front_end import TransmitFrontEnd


class Transmitter(gr.hier_block2):  # type: ignore[misc]
    """Symbol source and modulator. Output: samples at M·Δ, of RMS `scale` within a frame.

    With a `radio` a transmit front end follows, and `scale` 1 is the level that does not clip.
    """

    def __init__(
        self,
        waveform: Waveform,
        seed: int = 0,
        constellation: str = "qam4",
        frames: int = 0,
        first_frame: int = 0,
        scale: float = 1.0,
        period_frames: int = 0,
        radio: RadioSettings | None = None,
    ) -> None:
        super().__init__("otfs_transmitter", complex_ports(0), complex_ports(1))
        self.source = SymbolSource(
            waveform, seed, constellation, frames, first_frame, period_frames
        )
        self.modulator = Modulator(waveform, scale)
        self.front_end = radio and TransmitFrontEnd(
            waveform, radio, safe_scale(waveform, constellation)
        )
        self.connect(self.source, self.modulator, *([self.front_end] if radio else []), self)


class Receiver(gr.hier_block2):  # type: ignore[misc]
    """Receive gate and estimator sink.

    Input 0: received samples; see `ReceiveGate` for `radio` and `direct`. Input 1: transmitted
    samples, or symbols if `reference` is "symbols"; with a `SeededReference` there is no such
    input. `options` and the message ports are those of `EstimatorSink`, with the gate's `status`.

    The sink gets all the samples that an echo can reach, of which a demodulator would keep N·M.
    It demodulates them itself for a method that works in the delay-Doppler domain.
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        reference: str | Reference = "samples",
        radio: RadioSettings | None = None,
        direct: DirectPath | None = None,
        **options: Any,
    ) -> None:
        waveform.require_samples("the receiver")
        window.check(waveform)
        self._intake = None
        if not isinstance(reference, Reference):
            self._intake = ReferenceIntake(waveform, window, reference)
            reference = self._intake.frames
        super().__init__("otfs_receiver", complex_ports(2 if self._intake else 1), complex_ports(0))
        link = Link(waveform)
        self.status = link.status
        self.gate = ReceiveGate(waveform, window, "window", radio, direct, reference, link)
        self.sink = EstimatorSink(waveform, window, "samples", link, **options)
        self.connect((self, 0), self.gate, self.sink)
        if self._intake:
            self.connect((self, 1), self._intake)
        messages.export(self, self.sink, *PORTS)
        messages.export(self, self.gate, messages.STATUS)
        messages.port(self, messages.STATUS).outlast(messages.port(self, messages.FRAMES))
