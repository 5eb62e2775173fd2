"""The modulator and the demodulator."""

from typing import Any

import pmt

from .. import checks
from ..waveform.grid import Waveform
from ..waveform.modem import demodulate, modulate
from . import tags
from .guard import CHUNK, Block


class Modulator(Block):
    """Turns delay-Doppler symbols into time samples at M·Δ a second, as `modulate` does.

    Input: N·M symbols a frame, from any source, as N Doppler rows of M delays. Output: the frame's
    samples and prefixes times `scale`, then its guard. The first sample has the tag `otfs_frame`,
    with the frame's number.
    """

    def __init__(self, waveform: Waveform, scale: float = 1.0) -> None:
        waveform.require_samples("the modulator")
        self._waveform, self._scale = waveform, checks.positive("scale", scale)
        self._count = 0
        super().__init__("otfs_modulator", 1, 1, multiple=waveform.frame_samples)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._waveform.cells]

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        cells, period = self._waveform.cells, self._waveform.frame_samples
        burst = self._waveform.burst_samples
        frames = min(inputs[0].size // cells, outputs[0].size // period)
        for i in range(frames):
            x_dd = inputs[0][i * cells : (i + 1) * cells].reshape(self._waveform.shape)
            out = outputs[0][i * period : (i + 1) * period]
            out[:burst] = modulate(self._waveform, x_dd)
            out[burst:] = 0
            if self._scale != 1:
                out *= self._scale
            number = pmt.from_long(tags.frame_number(self, i * cells, self._count + i))
            self.add_item_tag(0, self.nitems_written(0) + i * period, tags.FRAME, number)
        self._count += frames
        self.consume(0, frames * cells)
        return int(frames * period)


class Demodulator(Block):
    """Turns time samples into delay-Doppler frames, as `demodulate` does.

    Input: N·M samples a frame and any prefixes, as the receive gate gives them with the span
    "frame". Output: N·M cells a frame, as N Doppler rows of M delays. Tags keep their place in the
    frame.
    """

    def __init__(self, waveform: Waveform) -> None:
        waveform.require_samples("the demodulator")
        self._waveform = waveform
        room = max(waveform.burst_samples, CHUNK)
        super().__init__("otfs_demodulator", 1, 1, multiple=waveform.cells, room=room)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [self._waveform.burst_samples]

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        cells, burst = self._waveform.cells, self._waveform.burst_samples
        frames = min(inputs[0].size // burst, outputs[0].size // cells)
        for i in range(frames):
            y_dd = demodulate(self._waveform, inputs[0][i * burst : (i + 1) * burst])
            outputs[0][i * cells : (i + 1) * cells] = y_dd.ravel()
        for tag in self.get_tags_in_window(0, 0, frames * burst):
            frame, place = divmod(tag.offset, burst)
            self.add_item_tag(0, frame * cells + min(place, cells - 1), tag.key, tag.value)
        self.consume(0, frames * burst)
        return int(frames * cells)
