"""Finds the direct signal, follows it from frame to frame, keeps time by it and cancels it."""

import contextlib
import math

from .. import _kernels
from ..checks import Samples
from ..waveform.grid import Waveform
from ..waveform.motion import State
from ..waveform.window import Window
from .acquisition import LEAST_SNR, Acquisition, Candidate
from .canceller import Canceller
from .direct_fit import DirectMeter
from .front_end import Band, Cut
from .references import Reference
from .settings import DirectPath
from .status import Status
from .timeline import PendingError
from .timing import Clock, Heard

_MAX_STRETCH = 1e-4  # A clock's error and the transmitter's own motion together.
_NEAR_SAMPLES = 4096  # A radio's own delays are shorter.
_NEAR_FRAMES = 2
_PAUSE_FRAMES = 16  # A transmitter that underflows goes on up to this much later.
_WORTH_CANCELLING = 0.01  # Of the power of all else.
_FADED = 0.5  # A sudden drop to this share of the amplitude may be a lock on something else.
_SAME_CELLS = 2.0


class LostError(Exception):
    """The direct signal is not where it should be. If `broken`, it is in part of the frame."""

    def __init__(self, broken: bool) -> None:
        self.broken = broken


class DirectSignal:
    """Owns the `clock`. Any strong signal from outside the window is cancelled, but only one that
    moves as the direct path should is `trusted` to show that samples were lost.
    """

    def __init__(
        self,
        waveform: Waveform,
        settings: DirectPath,
        reference: Reference,
        longest: int,
        status: Status,
    ) -> None:
        self._waveform, self._settings, self._reference = waveform, settings, reference
        self._longest, self._status = longest, status
        self._meter = DirectMeter(reference)
        self._canceller: Canceller | None = None
        self._doubted = False
        self._last: tuple[float, State] | None = None
        self.clock, self.trusted = Clock(), settings.sync
        self.heard: Heard | None = None

    @property
    def can_align(self) -> bool:
        return self._settings.sync or self._last is not None

    def band(self, time_s: float, searching: bool = False) -> Band:
        """Where the signal is, or may be."""
        waveform = self._waveform
        centre, width = waveform.doppler(self._settings.at(time_s).rate_mps), 0.5
        if self.heard and not searching:
            centre = self.heard.doppler(waveform, centre + self.clock.offset)
        else:
            width += min(_MAX_STRETCH * waveform.carrier_hz / waveform.sample_rate_hz, 0.25)
        centre += waveform.one_sided / 2
        return centre - width, centre + width

    def probe(self, cut: Cut, window: Window) -> None:
        """With the clock known, look for a strong signal that is no target."""
        waveform, time = self._waveform, self.clock.time_at(cut.position)
        declared = self._settings.at(time / waveform.sample_rate_hz)
        delay = declared.range_m / waveform.range_cell_m
        near, far = (range_m / waveform.range_cell_m for range_m in window.range_m)
        longest = max(min(far, delay + 4 * waveform.frame_samples), delay + 64)
        search = Acquisition(self._reference, self._meter, cut.samples)
        latest = math.ceil(time - delay) + min(_NEAR_SAMPLES, waveform.frame_samples // 2)
        for candidate in search.candidates(math.floor(time - longest), latest):
            fit = search.confirm(candidate)
            if fit is None or fit.snr < _WORTH_CANCELLING * cut.samples.size:
                continue
            heard = Heard(cut.position, cut.samples.size, fit.path)
            state = heard.state(waveform, self.clock, declared.rate_mps)[1]
            if self._has_rate_of(window, state) and not self._is_declared(state, declared):
                # Where frames repeat, a target in the window also shows at a nearer range.
                inside = search.candidates(math.floor(time - far) - 3, math.ceil(time - near) + 4)
                if inside and inside[0].score > candidate.score / 4:
                    continue
            self.heard = heard
            self.trusted = (
                self._waveform.cells_apart(0, state.rate_mps - declared.rate_mps) < _SAME_CELLS
            )
            self._last = heard.state(waveform, self.clock, declared.rate_mps)
            return

    def align(self, cut: Cut, wide: bool) -> bool:
        """Set the clock from the signal. The old one is ahead only if the transmitter paused."""
        waveform, period = self._waveform, self._waveform.frame_samples
        time = self.clock.time_at(cut.position)
        since_s, truth = (
            self._last if self._last and not self._settings.sync else (0.0, self._settings)
        )
        expected = round(
            time
            - truth.at(time / waveform.sample_rate_hz - since_s).range_m / waveform.range_cell_m
        )
        search = Acquisition(self._reference, self._meter, cut.samples)
        low, high = expected - period // 2 - cut.samples.size // 2, expected + _NEAR_FRAMES * period
        if self._last is None:  # The transmitter may start after the receiver.
            low, high = -cut.samples.size, _NEAR_FRAMES * period
        found = search.candidates(low, high)
        if wide and not found and self._settings.sync:
            found = self._search_back(search, low, cut.samples.size)
        if wide and not found:
            frames = self._reference.period_frames or self._settings.search_frames
            found = self._search_on(search, high, max(expected, 0) + (frames + 1) * period)
        # Where frames repeat, the soonest of equals is right.
        found = sorted(
            found, key=lambda c: (0, c.sent) if c.score > 0.8 * found[0].score else (1, 0)
        )
        fit = next(filter(None, map(search.confirm, found)), None)
        if fit is None or fit.broken:
            return False
        heard = Heard(cut.position, cut.samples.size, fit.path)
        clock = heard.clock(waveform, truth, since_s)
        if not self._settings.sync:
            if abs(clock.offset) * waveform.burst_samples > 4 * _SAME_CELLS:
                return False
            slip = (clock.time - self.clock.time_at(clock.position)) * cut.run.tuning.ratio
            whole = abs(slip - round(slip)) < 0.1
            # Part of a sample may be the mean of both sides of a second gap, so it takes two looks.
            self._doubted = not (whole or self._doubted)
            if self._doubted:
                return False
            slip = round(slip) if whole else slip
            clock = Clock(0.0, self.clock.time_at(0) + slip / cut.run.tuning.ratio)
        self.clock, self.heard = clock, heard
        return True

    def _search_back(self, search: Acquisition, high: int, count: int) -> list[Candidate]:
        """Echoes lie there too, so the signal must be about as strong as it was."""
        level_db = self._status.direct_db
        if level_db is None or 0 < self._reference.period_frames <= 4 * _PAUSE_FRAMES:
            return []
        least = _FADED * 10 ** (level_db / 10) / (1 + 10 ** (level_db / 10))
        found = search.candidates(high - _PAUSE_FRAMES * self._waveform.frame_samples, high)
        fits = ((candidate, search.confirm(candidate)) for candidate in found)
        return [candidate for candidate, fit in fits if fit and fit.snr > least * (fit.snr + count)]

    def _search_on(self, search: Acquisition, low: int, high: int) -> list[Candidate]:
        """An echo lies before its direct signal in the sent stream, so look past the first find."""
        found: list[Candidate] = []
        with contextlib.suppress(PendingError):
            for first in range(low, high, search.stride):
                if found and first > found[0].sent + 2 * self._waveform.frame_samples:
                    break
                found += search.candidates(first, first + search.stride)
        return sorted(found, reverse=True)

    def clean(self, cut: Cut, window: Window) -> Samples:
        """Measure the signal in a frame's samples, and return them without it."""
        if self.heard is None or not math.isfinite(_kernels.energy(cut.samples)):
            return cut.samples
        waveform, settings, samples = self._waveform, self._settings, cut.samples
        expected = self.heard.expected(cut.position)
        template = self._meter.template(expected, samples.size)
        following = cut.position + waveform.frame_samples / self.clock.step
        self._meter.expect(self.heard.expected(following), samples.size)
        fit = self._meter.fit(samples, template, expected)
        found = fit.snr > LEAST_SNR and abs(fit.path.gain) > _FADED * abs(self.heard.path.gain)
        if fit.coverage >= 0.5:  # Otherwise the transmitter has all but stopped.
            if self.trusted and (fit.broken or not found):
                raise LostError(fit.broken and fit.snr > LEAST_SNR)
            if not found:
                self.forget()
                return samples
            heard = Heard(cut.position, samples.size, fit.path)
            if self.trusted and not settings.sync and self._has_slipped(heard, fit.snr, cut):
                raise LostError(broken=False)
            self.heard = heard
            if settings.sync:
                self.clock = self.heard.clock(waveform, settings)
            declared = settings.at(self.clock.time_at(self.heard.middle) / waveform.sample_rate_hz)
            self._last = _, state = self.heard.state(waveform, self.clock, declared.rate_mps)
            if (
                not settings.sync
                and self._is_inside(window, state)
                and not self._is_declared(state, declared)
            ):
                self.forget()
                return samples
            self._report(fit.snr / samples.size, state)
        if not (settings.cancel and fit.coverage):
            return samples
        self._canceller = self._canceller or Canceller(self._longest, settings.clutter_cells)
        cleaned = self._canceller(samples, template, fit.path)
        if self._last and self._has_rate_of(window, self._last[1]):
            # Clutter was noise to the fit, and its errors would show as slow targets. Fit again.
            path = self._meter.fit(template.add_to(cleaned, fit.path), template, fit.path).path
            cleaned = self._canceller(samples, template, path)
        if self.trusted and fit.coverage > 0.9 and _ends_loudly(cleaned):
            raise LostError(broken=True)
        return cleaned

    def _has_slipped(self, heard: Heard, snr: float, cut: Cut) -> bool:
        """By a sample or so since the last frame, which the fit follows without complaint."""
        if self._last is None:
            return False
        since_s, last = self._last
        time_s, state = heard.state(self._waveform, self.clock, last.rate_mps)
        cells = abs(state.range_m - last.at(time_s - since_s).range_m) / self._waveform.range_cell_m
        return cells > max(0.5 / cut.run.tuning.ratio, 0.1, 4 / math.sqrt(snr))

    def forget(self) -> None:
        self.heard, self._last = None, self._last if self.trusted else None
        self._status.direct_db = self._status.direct_delay_s = None

    def _report(self, power_ratio: float, state: State) -> None:
        status, waveform = self._status, self._waveform
        status.direct_db = 10 * math.log10(power_ratio)
        status.direct_delay_s = state.range_m / waveform.range_cell_m / waveform.sample_rate_hz
        status.clock_ppm = (1 / self.clock.step - 1) * 1e6
        status.carrier_offset_hz = self.clock.offset * waveform.sample_rate_hz

    def _is_declared(self, state: State, declared: State) -> bool:
        apart = state.range_m - declared.range_m, state.rate_mps - declared.rate_mps
        return self._waveform.cells_apart(*apart) < _SAME_CELLS

    def _has_rate_of(self, window: Window, state: State) -> bool:
        """Rates that differ by the whole sample rate look alike."""
        turns = self._waveform.doppler(state.rate_mps - window.middle[1])
        reach = window.rate_span_mps / 2 + _SAME_CELLS * self._waveform.rate_cell_mps
        return abs(math.remainder(turns, 1)) < self._waveform.doppler(reach)

    def _is_inside(self, window: Window, state: State) -> bool:
        waveform = self._waveform
        walk_m = max(map(abs, window.rate_mps)) * waveform.echo_middle_s(window.range_m[1])
        reach = window.range_span_m / 2 + _SAME_CELLS * waveform.range_cell_m + walk_m
        return self._has_rate_of(window, state) and abs(state.range_m - window.middle[0]) < reach


def _ends_loudly(cleaned: Samples) -> bool:
    """A gap too near the end for the fit to notice leaves the signal uncancelled after it."""
    tail = cleaned.size // 32
    return tail >= 128 and _kernels.energy(cleaned[-tail:]) > _kernels.energy(cleaned[:-tail]) / 2
