"""The symbol source."""

import pmt

from .. import checks
from ..waveform.grid import Waveform
from ..waveform.layout import DecodeSettings
from ..waveform.traffic import SeededTraffic
from .bridge import Outlet, Piece
from .tags import FRAME


class SymbolSource(Outlet):
    """Sends the `frame_symbols` of a `seed` and a `constellation`, frame after frame.

    Output: N·M symbols a frame, as N Doppler rows of M delays. The first has the tag `otfs_frame`,
    with the frame's number.

    - `frames`: how many frames to send; 0 sends without end.
    - `first_frame`: the number of the first.
    - `period_frames`: the symbols repeat after this many frames, so that a receiver can join at any
      time; never for 0.
    - `decode`: its constellation replaces `constellation`, and its pilots some of the symbols.
    """

    def __init__(
        self,
        waveform: Waveform,
        seed: int = 0,
        constellation: str = "qam4",
        frames: int = 0,
        first_frame: int = 0,
        period_frames: int = 0,
        decode: DecodeSettings | None = None,
    ) -> None:
        self._traffic = SeededTraffic(waveform, seed, constellation, period_frames, decode)
        self._frames = checks.whole("frames", frames)
        self._first_frame = checks.whole("first_frame", first_frame)
        self._sent = 0
        super().__init__("otfs_symbol_source")

    def next_piece(self, wait: bool) -> Piece:
        if self._frames and self._sent == self._frames:
            raise StopIteration
        frame = self._first_frame + self._sent
        symbols = self._traffic.symbols(frame)
        tag = (self._sent * symbols.size, FRAME, pmt.from_long(frame))
        self._sent += 1
        return symbols.ravel(), [tag]
