"""What was transmitted, frame by frame."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .. import _kernels, checks
from ..checks import InputError, Samples
from ..waveform.grid import Waveform
from ..waveform.modem import modulate
from ..waveform.symbols import CONSTELLATIONS, MAX_PERIOD_FRAMES, frame_symbols
from .timeline import EndedError


class Sent(NamedTuple):
    """A frame's number, and its samples without the guard."""

    number: int
    samples: Samples


class Reference:
    """Frames by their position: the one at position n starts to leave n frames after time 0."""

    waveform: Waveform
    period_frames = 0  # After this many the symbols repeat, if they do.
    thread_safe = False  # Then any thread may ask for any frame at any time.

    def frame(self, position: int) -> Sent | None:
        """None if it is lost. Raises `PendingError` or `EndedError` if it is not there."""
        raise NotImplementedError

    def release(self, position: int) -> None:
        """Frames before this one are no longer needed."""

    def close(self) -> None:
        """No frame is."""

    def centred(self, first: int, count: int) -> Samples:
        """A stretch of the transmitted stream, its band moved to the middle; zero where unknown."""
        out, period = np.zeros(count, np.complex64), self.waveform.frame_samples
        for position in range(max(first // period, 0), (first + count - 1) // period + 1):
            try:
                sent = self.frame(position)
            except EndedError:
                break
            if sent is not None and math.isfinite(_kernels.energy(sent.samples)):
                at = position * period - first
                part = sent.samples[max(-at, 0) : count - at]
                out[max(at, 0) : max(at, 0) + part.size] = part
        if self.waveform.one_sided:
            out[1 - first % 2 :: 2] *= -1
        return out

    def check(self, waveform: Waveform) -> None:
        if self.waveform != waveform:
            raise InputError("reference: it has another waveform; give both the same one")


class SeededReference(Reference):
    """Makes again what a `Transmitter` with the same settings sends, at unit power."""

    thread_safe = True

    def __init__(
        self,
        waveform: Waveform,
        seed: int = 0,
        constellation: str = "qam4",
        first_frame: int = 0,
        period_frames: int = 0,
    ) -> None:
        waveform.require_samples("a reference")
        self.waveform, self._seed = waveform, checks.whole("seed", seed)
        self._constellation = checks.choice("constellation", constellation, CONSTELLATIONS)
        self._first_frame = checks.whole("first_frame", first_frame)
        self.period_frames = checks.whole("period_frames", period_frames, 0, MAX_PERIOD_FRAMES)
        self._samples = functools.lru_cache(maxsize=5)(self._make)

    def frame(self, position: int) -> Sent:
        number = self._first_frame + position
        repeated = number % self.period_frames if self.period_frames else number
        return Sent(number, self._samples(repeated))

    def _make(self, number: int) -> Samples:
        symbols = frame_symbols(self.waveform, self._seed, number, self._constellation)
        return modulate(self.waveform, symbols)
