"""The receive gate."""

from collections.abc import Iterable, Iterator

from ..checks import Samples
from ..waveform.gating import GatedFrame, StreamGate
from ..waveform.grid import Waveform
from ..waveform.window import Window
from .bridge import Bridge, Piece
from .tags import Tag, gate_tags


class ReceiveGate(Bridge):
    """Removes the window's bulk delay and Doppler.

    Input: received samples at M·Δ, the first taken when frame 0 starts to leave. Output: for each
    frame N·M samples (`span` "frame", for the demodulator) or all that an echo from the window can
    reach ("window"), the first tagged `otfs_frame` and `otfs_gate`.
    """

    def __init__(self, waveform: Waveform, window: Window, span: str = "frame") -> None:
        self._gate = StreamGate(waveform, window, span)
        self._written = 0
        super().__init__("otfs_receive_gate")

    @property
    def frames_cut_off(self) -> int:
        """Frames whose echoes had begun when the stream ended."""
        return self._gate.frames_cut_off

    def push(self, samples: Samples, tags: list[Tag]) -> Iterator[Piece]:
        return self._tagged(self._gate.push(samples))

    def finish(self) -> Iterator[Piece]:
        return self._tagged(self._gate.finish())

    def _tagged(self, frames: Iterable[GatedFrame]) -> Iterator[Piece]:
        for frame in frames:
            yield frame.samples, gate_tags(self._written, frame)
            self._written += frame.samples.size
