"""The last block before a radio's sink."""

from collections.abc import Iterator

import numpy as np
import pmt

from ..checks import Samples
from ..radio.upconverter import SAFE_RMS, Upconverter
from ..receiver.settings import RadioSettings
from ..waveform.grid import Waveform
from .bridge import Bridge, Piece
from .radio_tags import split_time, time_value
from .tags import Tag


class TransmitFrontEnd(Bridge):
    """Converts the modulator's samples to the sample rate and the tuning of a `radio`.

    Input: samples at M·Δ a second. Output: the radio's samples, multiplied by `scale`, with I and Q
    limited to just under ±1. With `radio.start_s` the stream is one timed burst, tagged tx_sob,
    tx_time and tx_eob for gr-uhd. Other tags are dropped.
    """

    def __init__(self, waveform: Waveform, radio: RadioSettings, scale: float = SAFE_RMS) -> None:
        self._upconverter, self._start_s = Upconverter(waveform, radio, scale), radio.start_s
        self._written = 0
        super().__init__("otfs_transmit_front_end")

    @property
    def samples_clipped(self) -> int:
        """How many output samples so far had to be limited. Lower `scale` if there are many."""
        return self._upconverter.samples_clipped

    def push(self, samples: Samples, tags: list[Tag]) -> Iterator[Piece]:
        return map(self._piece, self._upconverter.push(samples))

    def finish(self) -> Iterator[Piece]:
        yield from map(self._piece, self._upconverter.finish())
        if self._start_s is not None and self._written:
            yield np.zeros(1, np.complex64), [(self._written, pmt.intern("tx_eob"), pmt.PMT_T)]

    def _piece(self, samples: Samples) -> Piece:
        tags: list[Tag] = []
        if self._start_s is not None and not self._written:
            start = time_value(split_time(self._start_s))
            tags = [(0, pmt.intern("tx_sob"), pmt.PMT_T), (0, pmt.intern("tx_time"), start)]
        self._written += samples.size
        return samples, tags
