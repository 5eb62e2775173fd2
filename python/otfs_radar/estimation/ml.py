"""The maximum-likelihood estimator: a global search by FFT, then steps on the exact likelihood."""

import dataclasses
import math
from typing import NamedTuple

from ..waveform.grid import Waveform
from ..waveform.prefixes import strip_prefixes
from ..waveform.symbols import find_pilot
from ..waveform.window import Window
from .bounds import detection_threshold
from .detection import Detection, Lobe
from .echo_set import EchoSet, Member
from .observation import Observation
from .pursuit import Pursuit
from .searcher import EDGE_CELLS, Searcher
from .settings import DEFAULT_FALSE_ALARM, EstimatorSettings

_MAX_ACCELERATION_MPS2 = 5e3  # An echo that needs more to be explained is taken for two.
_LEAST_HEARD = 8  # Fewer samples cannot fix an echo and the noise.


class Sensitivity(NamedTuple):
    """The weakest echo that would pass the threshold, and the share of samples that were heard."""

    snr_db: float
    amplitude: float
    heard_share: float


class MaximumLikelihood:
    """After `estimate`, `searcher` holds the frame with every echo cancelled, and `scale` its
    received RMS over its transmitted RMS. `sensitivity` is that frame's, or None if it was silent.
    """

    follows_aim = True

    def __init__(self, waveform: Waveform, window: Window, settings: EstimatorSettings) -> None:
        ranges, rates = window.cells(waveform)
        self._ambiguous_for_pilot = ranges >= waveform.subcarriers or rates >= waveform.symbols
        self._cells = (ranges + 2 * EDGE_CELLS) * (rates + 2 * EDGE_CELLS)
        self._waveform, self._window, self._settings = waveform, window, settings
        self.searcher = Searcher(waveform, window, settings.threads)
        self.scale = 0.0
        self.sensitivity: Sensitivity | None = None

    def estimate(self, observation: Observation) -> list[Detection]:
        waveform, searcher, count = self._waveform, self.searcher, self._settings.targets
        self.scale, self.sensitivity = searcher.load(observation), None
        if self._ambiguous_for_pilot and find_pilot(strip_prefixes(waveform, observation.tx)):
            self._window.check_unambiguous(waveform, "a pilot frame")
        if self.scale == 0 or searcher.frame.heard < _LEAST_HEARD:
            return []
        false_alarm = self._settings.false_alarm or DEFAULT_FALSE_ALARM
        threshold = detection_threshold(false_alarm, self._cells, searcher.frame.heard)
        most_chirp = searcher.coordinates.chirp(_MAX_ACCELERATION_MPS2)
        echoes = EchoSet(searcher.frame, waveform.burst_samples, observation.rx.size, most_chirp)
        Pursuit(searcher, echoes, threshold, count).run()
        share = searcher.frame.heard / observation.rx.size
        least_power = threshold * echoes.noise_power / (waveform.burst_samples * share)
        self.sensitivity = Sensitivity(
            10 * math.log10(threshold), self.scale * math.sqrt(least_power), share
        )

        members = [member for member in echoes.members if searcher.inside(member.fit.echo)]
        members.sort(key=lambda member: -(abs(member.fit.echo.gain) ** 2) * member.fit.heard_energy)
        return [self._detection(echoes, member) for member in members[:count]]

    def _detection(self, echoes: EchoSet, member: Member) -> Detection:
        noise_power, where = echoes.noise_power_under(member.fit.echo), self.searcher.coordinates
        found = where.detection(member.fit, noise_power, self.scale, member.bent)
        doubts = [(f, odds) for f, odds in echoes.doubts(member) if self.searcher.inside(f.echo)]
        if not doubts:
            return found
        total = 1 + sum(odds for _, odds in doubts)
        others = [(where.detection(fit, noise_power, self.scale), odds) for fit, odds in doubts]
        lobes = tuple(Lobe(d.range_m, d.rate_mps, odds / total) for d, odds in others)
        return dataclasses.replace(found, lobes=lobes)
