"""Cuts each frame's echoes out of a radio's stream, and counts the frames that it cannot."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _kernels, checks
from ..checks import InputError, Samples
from ..waveform.grid import Waveform
from ..waveform.window import Gate, GateSpan, Window
from .acquisition import SNIPPET
from .direct import DirectSignal, LostError
from .front_end import Band, Cut, FrontEnd, MissingError
from .references import Reference, Sent
from .reflections import Reflections
from .settings import DirectPath, RadioSettings
from .status import Status
from .timeline import EndedError, Run, Timeline
from .timing import Clock

SPANS = ("frame", "window")
_MAX_SHORTFALL = 0.02  # Share of a frame that may lie before or after the stream.
_PROBE_FRAMES = 512  # The direct signal is looked for this often, and when the power changes.
_POWER_CHANGE = 1.3
_WIDE_EVERY = 64  # Snippets between two searches of all frames, at most.
_TRIES = 4  # Frames without the direct signal before it counts as gone; a second gap may hide it.


def gated_length(waveform: Waveform, window: Window, span: str) -> int:
    """Samples that the gate passes for each frame: as many as were sent, or all that an echo can
    reach, wherever the window moves.
    """
    if checks.choice("span", span, SPANS) == "frame":
        return waveform.burst_samples
    slack = math.ceil(2 * _kernels.MAX_STRETCH * waveform.burst_samples) + 2
    return GateSpan.of(waveform, window).length + slack


@dataclass(frozen=True)
class GatedFrame:
    """`samples` of the frame at `position`; those from `valid` on are padding.

    It began to leave when the stream's sample `departure` was taken.
    """

    position: int
    gate: Gate
    window: Window
    samples: Samples
    valid: int
    departure: float
    sent: Sent | None


class Framer:
    """Reads the `timeline` that another thread fills. `window_of` places each frame's window."""

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        span: str,
        window_of: Callable[[int], Window],
        radio: RadioSettings,
        direct: DirectPath,
        reference: Reference | None,
        status: Status,
    ) -> None:
        waveform.require_samples("the receive gate")
        window.check(waveform)
        if reference is not None:
            reference.check(waveform)
        elif direct.sync:
            raise InputError("direct.sync: the gate needs a reference to know the direct signal")
        self.length = gated_length(waveform, window, span)
        self.timeline = Timeline(waveform, radio, needs_time=not direct.sync)
        self._front_end = FrontEnd(self.timeline, radio)
        self._waveform, self._window_of, self._reference = waveform, window_of, reference
        self._settings, self._status = direct, status
        self._direct: DirectSignal | None = None
        if reference is not None:
            self._direct = DirectSignal(waveform, direct, reference, self.length, status)
        self._reflections: Reflections | None = None
        self._frame = self._epoch = self._attempts = self._misses = 0
        self._slipped_in: Run | None = None  # The run that lost samples without a tag.
        self._lost_at: float | None = -math.inf if direct.sync else None  # Where to look for time.
        self._realigned_frame = self._probed_frame = -_PROBE_FRAMES
        self._probe_pause, self._probed_power = 1, 0.0
        status.locked = not direct.sync

    @property
    def _clock(self) -> Clock:
        return self._direct.clock if self._direct else Clock()

    def step(self) -> GatedFrame | None:
        """The next frame, or None after other work. Raises `PendingError` or `EndedError`."""
        self._status.locked = self._lost_at is None
        window = self._window_of(self._frame)
        span = GateSpan.of(self._waveform, window)
        if self._lost_at is not None:
            self._seek(self._lost_at, span)
            return None
        sent = None
        if self._reference:
            self._reference.release(self._frame - 2)
            if (sent := self._reference.frame(self._frame)) is None:
                self._skip_to(self._frame + 1, "frames_hit")
                return None
        opening = self._clock.position_of(self._frame * self._waveform.frame_samples + span.start)
        self.timeline.release(opening - self.length)
        try:
            return self._cut(opening, window, span, sent)
        except MissingError as missing:
            if self._needs_new_clock(missing.run):
                self._lose(missing.position, 1, "frames_hit")
            else:
                first = max(self._first_frame_from(missing.position, span), self._frame + 1)
                self._skip_to(first, "frames_late" if missing.late else "frames_hit")
        except EndedError:
            run = self._front_end.run_at(math.inf)
            self._status.frames_cut_off += opening < run.position(run.end)
            raise
        return None

    def _needs_new_clock(self, run: Run) -> bool:
        """A tag's time includes the losses that the clock has already been corrected for."""
        tagged_since_slip = self._slipped_in is not None and run is not self._slipped_in
        return run.epoch != self._epoch or tagged_since_slip

    def _cut(
        self, opening: float, window: Window, span: GateSpan, sent: Sent | None
    ) -> GatedFrame | None:
        waveform, direct, frame = self._waveform, self._direct, self._frame
        run = self._front_end.run_at(opening)
        if self._needs_new_clock(run):
            self._lose(run.origin, 0, "frames_hit")
            return None
        count = min(math.ceil(span.length / self._clock.step - 0.01), self.length)
        spare = int(_MAX_SHORTFALL * waveform.burst_samples)
        if self.length == waveform.burst_samples:  # A demodulator needs every sample.
            count, spare = self.length, 0
        if frame - self._probed_frame >= _PROBE_FRAMES:
            self._probe(opening, window, count)
        cut = self._front_end.cut(opening, count, self._band(window), spare)
        if self._power_has_changed(cut.samples):
            self._probe(opening, window, count)
            cut = self._front_end.cut(opening, count, self._band(window), spare)
        try:
            samples = direct.clean(cut, window) if direct else cut.samples
        except LostError as lost:
            self._on_lost(cut, lost.broken or self._realigned_frame == frame)
            return None

        self._misses = 0
        clock, rate_mps = self._clock, window.rate_mps[0]
        delay = clock.time_at(cut.position) - frame * waveform.frame_samples
        if abs(delay - span.start) > spare + 4:
            return None  # The direct signal has corrected the clock; cut again.
        samples = self._without_reflections(cut, samples, window)
        samples = _kernels.mix(samples, 1, -waveform.doppler(rate_mps) * clock.step - clock.offset)
        padded = np.zeros(self.length, np.complex64)
        padded[: samples.size] = samples
        if self._status.first_frame is None:
            self._status.first_frame = frame
        self._status.frames_clipped += cut.clipped
        self._frame += 1
        gate = Gate(delay * waveform.range_cell_m, rate_mps, clock.step)
        departure = cut.index - delay / clock.step * cut.run.tuning.ratio
        return GatedFrame(frame, gate, window, padded, samples.size, departure, sent)

    def _without_reflections(self, cut: Cut, samples: Samples, window: Window) -> Samples:
        if not (self._reference and self._direct and self._direct.heard and self._settings.cancel):
            return samples
        self._reflections = self._reflections or Reflections(
            self._waveform, self._settings, self._reference, self.length
        )
        return self._reflections.clean(cut, samples, window, self._clock)

    def _band(self, window: Window) -> Band:
        """That of the window's echoes, and of the direct signal if it is heard."""
        waveform = self._waveform
        shift = self._clock.offset + waveform.one_sided / 2
        low, high = (waveform.doppler(rate_mps) + shift for rate_mps in window.rate_mps)
        low, high = low - 0.5, high + 0.5
        if self._direct and self._direct.heard:
            lowest, highest = self._direct.band(waveform.frame_time_s(self._frame))
            if self._settings.sync or (lowest < high and low < highest):
                return min(low, lowest), max(high, highest)
        return low, high

    def _snippet(self, position: float, count: int) -> Cut:
        assert self._direct
        band = self._direct.band(self._waveform.frame_time_s(self._frame), searching=True)
        return self._front_end.cut(position, min(count, SNIPPET), band, count // 8)

    def _probe(self, opening: float, window: Window, count: int) -> None:
        if self._direct and not self._direct.heard and not self._settings.sync:
            cut = self._snippet(opening, count)
            self._direct.probe(cut, window)
            if self._direct.heard and self._is_out_of_band(window, cut):
                self._direct.forget()
        self._probed_frame, self._probed_power = self._frame, 0.0

    def _is_out_of_band(self, window: Window, cut: Cut) -> bool:
        """Then the front end's filter takes it out."""
        assert self._direct
        (low, high), direct = self._band(window), self._direct
        lowest, highest = direct.band(self._waveform.frame_time_s(self._frame))
        return cut.run.tuning.ratio != 1 and not (lowest < high and low < highest)

    def _power_has_changed(self, samples: Samples) -> bool:
        """A fading target changes it in every frame, so the pause between two looks grows."""
        if self._direct is None or self._direct.heard:
            return False
        power = _kernels.energy(samples) / samples.size + 1e-300
        self._probed_power = self._probed_power or power
        if power > _POWER_CHANGE * self._probed_power:
            if self._frame - self._probed_frame >= self._probe_pause:
                self._probe_pause = min(2 * self._probe_pause, 64)
                return True
        elif power < self._probed_power / _POWER_CHANGE:
            self._probed_power = power
        return False

    def _on_lost(self, cut: Cut, hit: bool) -> None:
        """The signal has jumped, so samples were lost without a tag; or it has gone."""
        assert self._direct
        if hit:
            self._skip_to(self._frame + 1, "frames_hit")
            return
        self._realigned_frame = self._frame
        if self._settings.sync:
            self._lose(cut.position, 0, "frames_hit")
            return
        before = self._clock
        if not self._direct.align(self._snippet(cut.position, cut.samples.size), wide=True):
            self._misses += 1
            if self._misses < _TRIES:
                self._skip_to(self._frame + 1, "frames_hit")
            else:
                self._direct.forget()
        elif self._clock != before:
            self._slipped_in = cut.run
            span = GateSpan.of(self._waveform, self._window_of(self._frame))
            self._skip_to(self._first_frame_from(cut.position, span), "frames_hit")

    def _lose(self, position: float, frames: int, reason: str) -> None:
        self._skip_to(self._frame + frames, reason)
        self._lost_at, self._attempts = position, 0

    def _seek(self, position: float, span: GateSpan) -> None:
        """Try one snippet for the time. Frames that have surely passed meanwhile are counted."""
        run = self._front_end.run_at(position)
        position, direct = max(position, run.origin), self._direct
        self.timeline.release(position)
        count, timed = min(span.length, SNIPPET), self._status.first_frame is not None
        if run.epoch == 0 and not self._settings.sync:  # The radio tells the time again.
            if direct:
                direct.clock = Clock()
                if not (direct.trusted and direct.heard):  # Otherwise it is found where it was.
                    direct.forget()
                    self._probed_frame = -_PROBE_FRAMES
            return self._lock(run.epoch, position, span)
        try:
            if direct and direct.can_align:
                cut = self._snippet(position, count)
                wide = (
                    self._attempts & (self._attempts - 1) == 0 or self._attempts % _WIDE_EVERY == 0
                )
                if direct.align(cut, wide):
                    return self._lock(run.epoch, cut.position, span)
            else:
                self._front_end.cut(position, count, (-0.5, 0.5))
        except MissingError as missing:
            self._lost_at = missing.position
            if missing.late:
                with self.timeline.changed:
                    newest = self.timeline.runs[-1]
                    self._lost_at = max(newest.position(newest.end) - count, missing.position)
            return None
        self._lost_at, self._attempts = position + count, self._attempts + 1
        if timed or not self._settings.sync:
            self._skip_to(self._first_frame_from(position, span), "frames_unlocked")
            if self._reference:
                self._reference.release(self._frame - 2)
                self._reference.frame(self._frame)
        return None

    def _lock(self, epoch: int, position: float, span: GateSpan) -> None:
        self._epoch, self._lost_at, self._slipped_in = epoch, None, None
        self._skip_to(self._first_frame_from(position, span), "frames_unlocked")

    def _first_frame_from(self, position: float, span: GateSpan) -> int:
        time = self._clock.time_at(position)
        return math.ceil((time - span.start) / self._waveform.frame_samples - 1e-9)

    def _skip_to(self, frame: int, reason: str) -> None:
        """Frames whose echoes came before the stream, or before the first lock, do not count."""
        status, frame = self._status, max(frame, self._frame)
        if status.first_frame is None and not self._settings.sync and frame > self._frame:
            span = GateSpan.of(self._waveform, self._window_of(self._frame))
            origin = max(self.timeline.origin, 0)
            self._frame = min(max(self._first_frame_from(origin, span), self._frame), frame)
            status.first_frame = self._frame
        if status.first_frame is not None:
            setattr(status, reason, getattr(status, reason) + frame - self._frame)
        self._frame = frame
