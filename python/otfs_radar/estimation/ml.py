"""The maximum-likelihood estimator: a global search by FFT, then steps on the exact likelihood."""

import math

from .. import _kernels
from .._kernels import Echo, Peak
from ..waveform.grid import Waveform
from ..waveform.symbols import find_pilot
from ..waveform.window import Gate, Window
from .bounds import detection_threshold
from .coordinates import Coordinates
from .detection import Detection
from .echo_set import EchoSet
from .observation import Observation, check_levels
from .search_plan import SearchPlan
from .settings import DEFAULT_FALSE_ALARM, DYNAMIC_RANGE, MAX_TARGETS, EstimatorSettings

_EDGE_CELLS = 0.5  # Noise may carry the estimate of a target on the window's edge this far out.
_PEAKS = 24  # Kept from one search.
_MAP_LOSS = 0.7  # The map may show a peak at this share of its exact energy.
_RIVALS = 4  # Peaks near the noise that are fitted to see which is highest.
_MAX_CLIMB_CELLS = 200
_MEASURE_FROM_CELLS = 2**14  # Timing FFT plans does not pay for smaller frames.


class MaximumLikelihood:
    """Search, fit and cancel the peaks that stand out, and search again under them."""

    def __init__(self, waveform: Waveform, window: Window, settings: EstimatorSettings) -> None:
        ranges, rates = window.cells(waveform)
        self._ambiguous_for_pilot = ranges >= waveform.subcarriers or rates >= waveform.symbols
        self._waveform, self._window, self._settings = waveform, window, settings
        self._plan = plan = SearchPlan.cheapest(waveform, window)
        measure = not settings.repeatable and waveform.cells >= _MEASURE_FROM_CELLS
        self._search = _kernels.Search(plan.batch, plan.size, plan.tile, plan.rows, measure)
        self._frame = _kernels.Frame(waveform.cells, settings.threads)
        self._aim(Gate.paper(window))

    def estimate(self, observation: Observation) -> list[Detection]:
        scale = self._load(observation)
        if scale == 0:
            return []
        count, length = self._settings.targets, self._waveform.cells
        ranges, rates = (side + 2 * _EDGE_CELLS for side in self._window.cells(self._waveform))
        false_alarm = self._settings.false_alarm or DEFAULT_FALSE_ALARM
        threshold = detection_threshold(false_alarm, ranges * rates, observation.rx.size)

        echoes = EchoSet(self._frame, length, observation.rx.size)
        for _ in range(MAX_TARGETS + _RIVALS):
            missing = (count or MAX_TARGETS) - sum(self._inside(f.echo) for f in echoes.fits)
            if missing <= 0:
                break
            peaks = self._search.peaks(self._frame, self._region.kernel, _PEAKS)
            # Where a waveform is ambiguous, an equal peak in the window beats one beside it.
            peaks.sort(key=lambda p: -p.energy * (1 if self._inside(p) else _MAP_LOSS))
            known = len(echoes.fits)
            self._take_significant(echoes, peaks, threshold, missing)
            if count and len(echoes.fits) == known:
                self._take_best(echoes, peaks)
            echoes.settle()
            if not count:
                echoes.prune(threshold)
            if len(echoes.fits) <= known:
                break

        detections = [
            self._coordinates.detection(fit, echoes.noise_power_under(fit.echo), scale)
            for fit in echoes.fits
            if self._inside(fit.echo)
        ]
        return sorted(detections, key=lambda detection: -detection.amplitude)[:count]

    def _aim(self, gate: Gate) -> None:
        self._gate, self._coordinates = gate, Coordinates(self._waveform, gate)
        self._region = self._plan.region(self._coordinates, self._window)
        self._frame.set_motion(
            self._coordinates.stretch_per_doppler, self._coordinates.gate_doppler
        )

    def _load(self, observation: Observation) -> float:
        """Hand the frame to the kernels, and return its received RMS over its transmitted RMS."""
        if observation.gate != self._gate:
            self._aim(observation.gate)
        sent = self._frame.set_reference(observation.tx, self._waveform.one_sided)
        received = self._frame.set_received(observation.rx, self._waveform.one_sided)
        check_levels(sent, received)
        if self._ambiguous_for_pilot and find_pilot(observation.tx.reshape(self._waveform.shape)):
            self._window.check_unambiguous(self._waveform, "a pilot frame")
        self._search.prepare(self._frame)
        return received / sent

    def _outside_by(self, echo: Echo | Peak) -> tuple[int, int]:
        """−1, 0 or 1 for below, in or above the window, in range and in rate."""
        range_m, rate_mps = self._coordinates.range_and_rate(echo.arrival, echo.doppler)
        return (
            _side(range_m, self._window.range_m, self._waveform.range_cell_m),
            _side(rate_mps, self._window.rate_mps, self._waveform.rate_cell_mps),
        )

    def _inside(self, echo: Echo | Peak) -> bool:
        return self._outside_by(echo) == (0, 0)

    def _start(self, peak: Peak) -> Echo:
        """Rounded, so that the last bits of a timed FFT plan do not reach the estimate."""
        steps = 64 * self._waveform.cells
        return Echo(round(peak.arrival * 64) / 64, round(peak.doppler * steps) / steps)

    def _take_significant(
        self, echoes: EchoSet, peaks: list[Peak], threshold: float, missing: int
    ) -> None:
        """Add the peaks that neither noise nor a higher peak's sidelobes can explain."""
        noise_power = echoes.noise_power
        if peaks:  # In a short frame one echo may be most of what is left.
            noise_power *= max(1 - peaks[0].energy / noise_power / self._waveform.cells, 0.01)
        strongest = max([fit.own_energy for fit in echoes.fits] + [p.energy for p in peaks] + [0])
        least = math.sqrt(max(_MAP_LOSS * threshold * noise_power, DYNAMIC_RANGE * strongest))
        taken: list[tuple[Echo, float]] = []
        for peak in peaks:
            if peak.energy < least**2 or missing == 0:
                continue
            start, height = self._start(peak), math.sqrt(peak.energy)
            if height - sum(h * echoes.coupling(start, echo) for echo, h in taken) < least:
                continue
            if not self._inside(start):
                start = self._climb_out(start)
            if fit := echoes.add(start, threshold):
                taken.append((fit.echo, math.sqrt(fit.own_energy)))
                missing -= self._inside(fit.echo)

    def _climb_out(self, start: Echo) -> Echo:
        """Follow rising sidelobes away from the window, to cancel the target that casts them."""
        later, faster = self._outside_by(start)
        best = self._frame.refine([start])[0]
        for step in ((later, 0), (0, faster)):
            for _ in range(_MAX_CLIMB_CELLS if any(step) else 0):
                fit = self._frame.refine([self._moved(best.echo, *step)])[0]
                if fit.own_energy <= best.own_energy * 1.001:
                    break
                best = fit
        return best.echo

    def _moved(self, echo: Echo, ranges: float, rates: float) -> Echo:
        return Echo(echo.arrival + ranges, echo.doppler + rates / self._waveform.cells)

    def _take_best(self, echoes: EchoSet, peaks: list[Peak]) -> None:
        """Add the likeliest echo in the window, however weak."""
        inside = [peak for peak in peaks if self._inside(peak)]
        rivals = [p for p in inside if p.energy >= _MAP_LOSS * inside[0].energy][:_RIVALS]
        fits = [self._frame.refine([self._start(peak)])[0] for peak in rivals]
        if fits:
            best = max(fits, key=lambda fit: (self._inside(fit.echo), fit.own_energy))
            echoes.add(best.echo, 0)


def _side(value: float, ends: tuple[float, float], cell: float) -> int:
    return (value > ends[1] + _EDGE_CELLS * cell) - (value < ends[0] - _EDGE_CELLS * cell)
