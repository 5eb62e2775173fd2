"""The transmitter as one block."""

from gnuradio import gr

from ..radio.upconverter import safe_scale
from ..receiver.settings import RadioSettings
from ..waveform.grid import Waveform
from .bridge import complex_ports
from .modem import Modulator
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
