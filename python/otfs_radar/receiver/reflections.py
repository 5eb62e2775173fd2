"""Strong signals that the direct signal's canceller leaves: farther, or at another Doppler."""

import dataclasses

from ..checks import Samples
from ..waveform.grid import Waveform
from ..waveform.window import Window
from .acquisition import SNIPPET
from .direct import DirectSignal
from .front_end import Cut
from .references import Reference
from .settings import DirectPath
from .status import Status
from .timing import Clock

_MOST = 3
_LOOK_FRAMES = 256  # Between two looks for another, and sixteen times fewer after a loss.


class Reflections:
    """Each is followed and cancelled like a direct signal that does not keep the time."""

    def __init__(
        self, waveform: Waveform, settings: DirectPath, reference: Reference, longest: int
    ) -> None:
        unsynced = dataclasses.replace(settings, sync=False)
        self._signals = [
            DirectSignal(waveform, unsynced, reference, longest, Status()) for _ in range(_MOST)
        ]
        self._since_look, self._lost = _LOOK_FRAMES, False

    def clean(self, cut: Cut, samples: Samples, window: Window, clock: Clock) -> Samples:
        """`samples` are those of the cut, without the direct signal."""
        self._since_look += 1
        for signal in self._signals:
            if signal.heard:
                samples = self._without(signal, cut, samples, window, clock)
                self._lost |= not signal.heard
        if self._since_look < (_LOOK_FRAMES // 16 if self._lost else _LOOK_FRAMES):
            return samples
        self._since_look, self._lost = 0, False
        for signal in (signal for signal in self._signals if not signal.heard):
            signal.clock = clock
            signal.probe(dataclasses.replace(cut, samples=samples[:SNIPPET]), window)
            samples = self._without(signal, cut, samples, window, clock)
            if not signal.heard:
                break
        return samples

    @staticmethod
    def _without(
        signal: DirectSignal, cut: Cut, samples: Samples, window: Window, clock: Clock
    ) -> Samples:
        signal.clock, signal.trusted = clock, False
        return signal.clean(dataclasses.replace(cut, samples=samples), window)
