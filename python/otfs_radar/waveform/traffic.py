"""What a transmitter sends, frame by frame."""

from .. import checks
from ..checks import Samples
from .grid import Waveform
from .layout import DecodeSettings, Layout
from .symbols import CONSTELLATIONS, MAX_PERIOD_FRAMES, frame_symbols


class SeededTraffic:
    """Random symbols that repeat every `period_frames`. With `decode` they are of its
    constellation, and its pilots replace some of them.
    """

    def __init__(
        self,
        waveform: Waveform,
        seed: int,
        constellation: str,
        period_frames: int,
        decode: DecodeSettings | None,
    ) -> None:
        self._waveform, self._seed = waveform, checks.whole("seed", seed)
        self._constellation = checks.choice("constellation", constellation, CONSTELLATIONS)
        self.period_frames = checks.whole("period_frames", period_frames, 0, MAX_PERIOD_FRAMES)
        self._layout = None if decode is None else Layout(waveform, decode)

    def repeated(self, number: int) -> int:
        """The first frame that has the same symbols as this one."""
        return number % self.period_frames if self.period_frames else number

    def symbols(self, number: int) -> Samples:
        """The grid of the frame with this number."""
        layout = self._layout
        constellation = layout.constellation if layout else self._constellation
        grid = frame_symbols(self._waveform, self._seed, self.repeated(number), constellation)
        return layout.with_pilots(grid) if layout else grid
