"""The maximum-likelihood estimator: a global search by FFT, then steps on the exact likelihood."""

from .. import _kernels
from .._kernels import Echo, Peak
from ..waveform.grid import Waveform
from ..waveform.symbols import find_pilot
from ..waveform.window import Gate, Window
from .bounds import detection_threshold
from .coordinates import Coordinates
from .detection import Detection
from .observation import Observation, check_levels
from .pursuit import PEAKS, Pursuit, Searches
from .search_plan import SearchPlan
from .settings import DEFAULT_FALSE_ALARM, EstimatorSettings

_EDGE_CELLS = 0.5  # Noise may carry the estimate of a target on the window's edge this far out.
_MEASURE_FROM_CELLS = 2**14  # Timing FFT plans does not pay for smaller frames.


class MaximumLikelihood:
    def __init__(self, waveform: Waveform, window: Window, settings: EstimatorSettings) -> None:
        ranges, rates = window.cells(waveform)
        self._ambiguous_for_pilot = ranges >= waveform.subcarriers or rates >= waveform.symbols
        self._waveform, self._window, self._settings = waveform, window, settings
        self._plan = plan = SearchPlan.cheapest(waveform, window)
        measure = not settings.repeatable and waveform.cells >= _MEASURE_FROM_CELLS
        self._search = _kernels.Search(plan.batch, plan.size, plan.tile, plan.rows, measure)
        self._frame = _kernels.Frame(waveform.cells, settings.threads)
        self._searches = Searches(
            self._frame, waveform.cells, self._peaks, _kernels.NearbySearch(), self._inside
        )
        self._aim(Gate.paper(window))

    def estimate(self, observation: Observation) -> list[Detection]:
        scale = self._load(observation)
        if scale == 0:
            return []
        count = self._settings.targets
        ranges, rates = (side + 2 * _EDGE_CELLS for side in self._window.cells(self._waveform))
        false_alarm = self._settings.false_alarm or DEFAULT_FALSE_ALARM
        threshold = detection_threshold(false_alarm, ranges * rates, observation.rx.size)

        pursuit = Pursuit(self._searches, observation.rx.size, threshold, count)
        detections = [
            self._coordinates.detection(fit, pursuit.echoes.noise_power_under(fit.echo), scale)
            for fit in pursuit.run()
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

    def _peaks(self, floor: float) -> list[Peak]:
        return self._search.peaks(self._frame, self._region.kernel, PEAKS, floor)

    def _inside(self, echo: Echo | Peak) -> bool:
        range_m, rate_mps = self._coordinates.range_and_rate(echo.arrival, echo.doppler)
        return _within(range_m, self._window.range_m, self._waveform.range_cell_m) and _within(
            rate_mps, self._window.rate_mps, self._waveform.rate_cell_mps
        )


def _within(value: float, ends: tuple[float, float], cell: float) -> bool:
    return ends[0] - _EDGE_CELLS * cell <= value <= ends[1] + _EDGE_CELLS * cell
