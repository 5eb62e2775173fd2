"""The symbol source."""

import pmt

from .. import checks
from ..waveform.grid import Waveform
from ..waveform.symbols import CONSTELLATIONS, MAX_PERIOD_FRAMES, frame_symbols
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
    """

    def __init__(
        self,
        waveform: Waveform,
        seed: int = 0,
        constellation: str = "qam4",
        frames: int = 0,
        first_frame: int = 0,
        period_frames: int = 0,
    ) -> None:
        self._waveform, self._seed = waveform, checks.whole("seed", seed)
        self._constellation = checks.choice("constellation", constellation, CONSTELLATIONS)
        self._frames = checks.whole("frames", frames)
        self._first_frame = checks.whole("first_frame", first_frame)
        self._period = checks.whole("period_frames", period_frames, 0, MAX_PERIOD_FRAMES)
        self._sent = 0
        super().__init__("otfs_symbol_source")

    def next_piece(self, wait: bool) -> Piece:
        if self._frames and self._sent == self._frames:
            raise StopIteration
        frame = self._first_frame + self._sent
        repeated = frame % self._period if self._period else frame
        symbols = frame_symbols(self._waveform, self._seed, repeated, self._constellation)
        tag = (self._sent * symbols.size, FRAME, pmt.from_long(frame))
        self._sent += 1
        return symbols.ravel(), [tag]
