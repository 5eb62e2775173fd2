"""Cuts a received stream into the stretches that hold each frame's echoes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _kernels, checks
from ..checks import Samples
from ..sample_queue import SampleQueue
from .grid import Waveform
from .window import Gate, GateSpan, Window

SPANS = ("frame", "window")
_MAX_SHORTFALL = 0.02  # Share of a frame that the farthest echo may lose at the stream's end.


def gated_length(waveform: Waveform, window: Window, span: str) -> int:
    """Samples that the gate passes for each frame: N·M, or all that an echo can reach."""
    whole_window = checks.choice("span", span, SPANS) == "window"
    return GateSpan.of(waveform, window).length if whole_window else waveform.cells


@dataclass(frozen=True)
class GatedFrame:
    """`samples` of frame number `frame` in the stream; those from `valid` on are padding."""

    frame: int
    gate: Gate
    samples: Samples
    valid: int


class StreamGate:
    """Frame 0 leaves the transmitter at the stream's first sample."""

    def __init__(self, waveform: Waveform, window: Window, span: str) -> None:
        waveform.require_samples("the receive gate")
        window.check(waveform)
        self.length = gated_length(waveform, window, span)
        self.frames_cut_off = 0
        self._waveform, self._span = waveform, GateSpan.of(waveform, window)
        self._queue = SampleQueue()
        self._frame = 0

    def push(self, samples: Samples) -> Iterator[GatedFrame]:
        """Take more of the stream, and yield the frames that it completes."""
        self._queue.append(samples)
        while self._held() >= self.length:
            yield self._cut()
        self._queue.drop_before(self._opening())

    def finish(self) -> Iterator[GatedFrame]:
        """End the stream. A frame that lacks only the window's far end still counts as whole."""
        cells = self._waveform.cells
        while self._held() >= max(cells, self.length - _MAX_SHORTFALL * cells):
            yield self._cut()
        self.frames_cut_off += max(0, -(-self._held() // self._waveform.frame_samples))

    def _opening(self) -> int:
        return self._frame * self._waveform.frame_samples + self._span.start

    def _held(self) -> int:
        return self._queue.end - self._opening()

    def _cut(self) -> GatedFrame:
        gate, start = self._span.gate, self._opening()
        held = self._queue.view(start, start + self.length)
        samples = _kernels.mix(held, 1, -self._waveform.doppler(gate.rate_mps))
        if held.size < self.length:
            samples = np.pad(samples, (0, self.length - held.size))
        self._frame += 1
        return GatedFrame(self._frame - 1, gate, samples, held.size)
