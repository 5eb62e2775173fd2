"""Keeps two streams that were recorded apart in step, by the direct signal that both hold."""

import logging
import math

from ...checks import Samples
from ...waveform.grid import Waveform
from ..cut import Cut, Shortfall
from ..framer import Pause
from ..front_end import Band
from .antenna import Antenna
from .offset import Offset, direct_gain, find_offset

_NEAR_SAMPLES, _FAR_SAMPLES, _FAR_S = 2**16, 2**22, 4.0
_SURE_SHARE = 0.15  # Pilots and prefixes repeat less of a signal's power than this.
_SNAP = 0.25  # Of the peak's width: multipath moves it by less.
_LONGEST_WAIT = 256
_log = logging.getLogger(__name__)


class Seeker:
    """It searches at the start, and after a frame in which the direct signal was not where it had
    been. While it finds nothing it keeps the last offset, and searches ever more rarely.
    """

    def __init__(self, waveform: Waveform, reference: Antenna, received: Antenna) -> None:
        self._waveform, self._reference, self._received = waveform, reference, received
        self._far = max(min(_FAR_SAMPLES, round(_FAR_S * waveform.sample_rate_hz)), _NEAR_SAMPLES)
        self._count, self._due, self._wait = _NEAR_SAMPLES, 0.0, 4
        self._gain, self._was_anchored, self.is_anchored = 0.0, False, False

    def is_due(self, frame: int) -> bool:
        return frame >= self._due

    def holds(self, frame: int, reference: Samples, received: Samples) -> bool:
        """Whether the streams are still in step throughout a frame, as far as can be told."""
        if not self.is_anchored:
            return True
        gain = direct_gain(reference, received, self._gain)
        if gain is None:
            self._due, self.is_anchored = frame + 1, False
        self._gain = gain or 0.0
        return gain is not None

    def seek(self, frame: int, band: Band) -> float | Pause:
        """Search from a frame on. Return the time from which the offset holds."""
        start, cuts = frame * self._waveform.frame_samples, list[Cut]()
        for channel, pause in (self._reference, Pause.TX), (self._received, Pause.RX):
            cut: Cut | Shortfall = Shortfall.PASSED
            while cut is Shortfall.PASSED:
                first = max(start, channel.earliest)
                cut = channel.cut((first, first + self._count), (first, first + 256), band)
            if cut is Shortfall.PENDING:
                return pause
            cuts += [cut] if isinstance(cut, Cut) else []
        found = find_offset(cuts[0].samples, cuts[1].samples) if len(cuts) == 2 else None
        if self._count < self._far and not (found and found.share > _SURE_SHARE):
            self._count = self._far
            return self.seek(frame, band)
        self._count, self.is_anchored = _NEAR_SAMPLES, found is not None
        if found is None:
            self._give_up(frame)
            return start
        self._due, self._wait = math.inf, 4
        return start + self._take(found, *cuts)

    def _take(self, found: Offset, heard: Cut, cut: Cut) -> float:
        """Move the stream that is behind, and return how much of the time that passes over."""
        reference, received, ratio = self._reference, self._received, cut.run.tuning.ratio
        late = found.lag + cut.position + received.lag - heard.position - reference.lag
        if abs(late) < _SNAP * found.width:
            late = 0.0
        elif abs(math.remainder(late * ratio, 1)) < _SNAP:  # Files differ by whole samples.
            late = round(late * ratio) / ratio
        was_anchored, self._was_anchored = self._was_anchored, True
        if late and was_anchored:
            which = "the reference" if late > 0 else "rx"
            _log.warning(f"{which} has lost {abs(late) * ratio:.0f} samples; it is in step again")
        elif late:
            _log.warning(
                f"the direct signal comes {abs(late) * ratio:.6g} samples "
                f"{'later' if late > 0 else 'earlier'} in rx than in the reference; that offset is "
                "taken out, and time 0 is the reference's first sample"
            )
        if late > 0 and was_anchored:
            reference.lag += late
        else:
            received.lag -= late
        return abs(late) * was_anchored

    def _give_up(self, frame: int) -> None:
        if self._wait == 4:
            _log.warning(
                "rx holds no direct signal by which to line it up with the reference, so the two "
                "are taken to be in step; if they are not, ranges are wrong or echoes are missed"
            )
        frames = math.ceil(self._far / self._waveform.frame_samples)
        self._due, self._wait = frame + self._wait * frames, min(2 * self._wait, _LONGEST_WAIT)
