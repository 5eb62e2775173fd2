"""The cleaning stage: steps that each take something other than echoes out of a frame."""

from dataclasses import dataclass, replace
from typing import Protocol

from .._kernels import Path, energy
from ..waveform.window import Window
from .acquisition import SNIPPET
from .canceller import Canceller
from .cut import Cut
from .follower import Follower, Measured
from .timing import Clock

_MOST_REFLECTIONS = 3
_LOOK_FRAMES = 256  # Between two looks for another reflection; sixteen times fewer after a loss.


@dataclass(frozen=True)
class Look:
    """One frame's cut, and what the stages before know of it."""

    cut: Cut
    window: Window
    clock: Clock
    direct: Measured | None  # The direct signal in this cut, if it is heard.


class Cleaner(Protocol):
    def clean(self, look: Look) -> Look:
        """Return the look with cleaner samples. Frames come in order, but some may be missing."""


def cleaners(direct: Follower | None, longest: int) -> list[Cleaner]:
    """The steps, in the order in which they run, for cuts of up to `longest` samples."""
    if direct is None or not direct.settings.cancel:
        return []
    canceller = DirectCanceller(direct, longest)
    return [canceller, ReflectionCanceller(canceller)]


class DirectCanceller:
    """Takes out the direct signal, and the clutter close behind it that shares its Doppler."""

    def __init__(self, follower: Follower, longest: int) -> None:
        self.follower, self._longest = follower, longest
        self._filter: Canceller | None = None

    def clean(self, look: Look) -> Look:
        return self.without(look.direct, look) if look.direct else look

    def again(self, look: Look) -> Look:
        """Take out what the first pass has left of the direct signal."""
        if not (look.direct and self._filter):
            return look
        cut, p = look.cut, look.direct.fit.path
        path = Path(p.position, p.step, 0, p.frequency, p.bend, p.chirp)
        cleaned = self._filter(cut.samples, look.direct.template, path, cut.gaps)
        return replace(look, cut=replace(cut, samples=cleaned))

    def without(self, signal: Measured, look: Look) -> Look:
        if not signal.fit.coverage:
            return look
        follower, cut, template, path = self.follower, look.cut, signal.template, signal.fit.path
        self._filter = self._filter or Canceller(self._longest, follower.settings.clutter_cells)
        cleaned = self._filter(cut.samples, template, path, cut.gaps)
        if follower.has_rate_of(look.window, signal.heard, look.clock):
            # Clutter was noise to the fit, and its errors would show as slow targets. Fit again.
            path = follower.meter.fit(template.add_to(cleaned, path), template, path, cut.gaps).path
            cleaned = self._filter(cut.samples, template, path, cut.gaps)
        return replace(look, cut=replace(cut, samples=cleaned))


class ReflectionCanceller:
    """Follows and takes out strong signals that lie farther away, or have another Doppler."""

    def __init__(self, canceller: DirectCanceller) -> None:
        self._canceller, self._followers = canceller, list[Follower]()
        self._wait = 0  # Frames until the next look for another.

    def clean(self, look: Look) -> Look:
        if look.direct is None:
            return look
        for follower in self._followers:
            look = self._without(follower, look)
            self._wait = self._wait if follower.heard else min(self._wait, _LOOK_FRAMES // 16)
        self._followers = [follower for follower in self._followers if follower.heard]
        self._wait -= 1
        while self._wait < 0 and len(self._followers) < _MOST_REFLECTIONS:
            direct = self._canceller.follower
            follower = Follower(direct.waveform, direct.settings, direct.reference)
            snippet = replace(look.cut, samples=look.cut.samples[:SNIPPET])
            follower.probe(snippet, look.window, look.clock)
            look = self._without(follower, look)
            if not follower.heard:
                self._wait = _LOOK_FRAMES
            self._followers += [follower] * bool(follower.heard)
        # The reflections were noise to the direct signal's filter, so correct that once more.
        return self._canceller.again(look) if self._followers else look

    def _without(self, follower: Follower, look: Look) -> Look:
        signal = follower.measure(look.cut, look.clock)
        if signal and signal.is_telling:
            is_lost = signal.missing or follower.is_target(look.window, signal.heard, look.clock)
            follower.heard = None if is_lost else signal.heard
        return self._canceller.without(signal, look) if signal and follower.heard else look


def ends_loudly(cut: Cut) -> bool:
    """Whether a cleaned cut shows a loss so near its end that the fit did not notice it."""
    tail = cut.samples.size // 32
    return tail >= 128 and energy(cut.samples[-tail:]) > energy(cut.samples[:-tail]) / 2
