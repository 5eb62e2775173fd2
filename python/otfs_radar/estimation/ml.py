"""The maximum-likelihood estimator: a global search by FFT, then steps on the exact likelihood."""

import dataclasses
import math
from typing import NamedTuple

from ..checks import Reals
from ..waveform.grid import Waveform
from ..waveform.prefixes import strip_prefixes
from ..waveform.symbols import find_pilot
from ..waveform.window import Window
from .bounds import detection_threshold
from .detection import Detection, Lobe
from .echo_set import EchoSet, Member
from .observation import Aim, Observation
from .pursuit import Pursuit
from .repeats import repeating_lags
from .search_plan import COARSE
from .searcher import EDGE_CELLS, Searcher
from .settings import DEFAULT_FALSE_ALARM, EstimatorSettings
from .weights import Weigher, Weights, flat_shape, is_suspect, may_gain, spectral_shape

_MAX_ACCELERATION_MPS2 = 5e3  # An echo that needs more to be explained is taken for two.
_SHOWING = 0.01  # Of the noise power.
_MISFIT = 1.2  # The residual's power under an echo over its mean, where that is no chance.
_LAG_FRAMES = 128
_LEAST_HEARD = 8  # Fewer samples cannot fix an echo and the noise.


class Sensitivity(NamedTuple):
    """The weakest echo that would pass the threshold, and the levels that decide that."""

    snr_db: float
    amplitude: float
    heard_share: float
    floor: float  # The power of a received sample's noise, without interference.
    noise: float  # What that would have to be to explain the SNRs, as interference leaves them.
    received: float  # The power of all but the echoes.
    echo_share: float  # Of the received power.
    remedies: tuple[str, ...]


class MaximumLikelihood:
    """After `estimate`, `searcher` holds the frame with every echo cancelled, and `scale` its
    received RMS over its transmitted RMS. `sensitivity` is that frame's, or None if it was silent.
    """

    follows_aim = True

    def __init__(self, waveform: Waveform, window: Window, settings: EstimatorSettings) -> None:
        ranges, rates = window.cells(waveform)
        self._ambiguous_for_pilot = ranges >= waveform.subcarriers or rates >= waveform.symbols
        self._ambiguous_for_pilot &= waveform.symbols > 1  # One symbol is no delay-Doppler grid.
        self._cells = (ranges + 2 * EDGE_CELLS) * (rates + 2 * EDGE_CELLS)
        self._waveform, self._window, self._settings = waveform, window, settings
        self.searcher = Searcher(waveform, window, settings.threads)
        self.scale, self._frames, self._lags = 0.0, 0, list[int]()
        self.sensitivity: Sensitivity | None = None

    def estimate(self, observation: Observation) -> list[Detection]:
        waveform, searcher, count = self._waveform, self.searcher, self._settings.targets
        self.scale, self.sensitivity = searcher.load(observation), None
        if self._ambiguous_for_pilot and find_pilot(strip_prefixes(waveform, observation.tx)):
            self._window.check_unambiguous(waveform, "a pilot frame")
        if self.scale == 0 or searcher.frame.heard < _LEAST_HEARD:
            return []
        heard_share = searcher.frame.heard / observation.rx.size
        weights = None
        if self._settings.clean and may_gain(searcher.frame):
            echoes, weights = self._pursue_with_weights(observation)
        else:
            echoes = self._pursue(observation, None)
        observation.weights, excess = weights, weights.excess if weights else 1.0
        self.sensitivity = self._sensitivity(observation, echoes, weights, heard_share)

        members = [member for member in echoes.members if searcher.inside(member.fit.echo)]
        members.sort(key=lambda member: -(abs(member.fit.echo.gain) ** 2) * member.fit.heard_energy)
        return [self._detection(echoes, member, excess) for member in members[:count]]

    def _threshold(self) -> float:
        false_alarm = self._settings.false_alarm or DEFAULT_FALSE_ALARM
        cells = self._cells * (self.searcher.chirped.peak_factor if self.searcher.chirped else 1)
        return detection_threshold(false_alarm, cells, self.searcher.frame.heard)

    def _pursue(self, observation: Observation, weights: Weights | None) -> EchoSet:
        """Find and cancel the echoes in the frame that the searcher holds."""
        searcher, size = self.searcher, observation.rx.size
        is_whole = weights is None and searcher.frame.heard == size  # And so at unit power.
        energy = size if is_whole else searcher.frame.residual_energy(0, size)
        most_chirp = searcher.coordinates.chirp(_MAX_ACCELERATION_MPS2)
        echoes = EchoSet(searcher.frame, self._waveform.burst_samples, size, most_chirp, energy)
        threshold = self._threshold() * (weights.excess if weights else 1.0)
        lags = self._repeating_lags(observation) if observation.gate.direct else []
        Pursuit(searcher, echoes, threshold, self._settings.targets, lags).run()
        return echoes

    def _repeating_lags(self, observation: Observation) -> list[int]:
        """They belong to the transmitter's standard, and so are looked for only now and then."""
        if self._frames % _LAG_FRAMES == 0:
            self._lags = repeating_lags(observation.tx)
        self._frames += 1
        return self._lags

    def _pursue_with_weights(self, observation: Observation) -> tuple[EchoSet, Weights | None]:
        """A strong echo can look like pulses or like a coloured noise. So the echoes are first
        found with no sample left out, and the weights then come from what they leave.
        """
        searcher, frame, gaps = self.searcher, self.searcher.frame, observation.gaps
        received, aim = frame.residual(), observation.aim or Aim(self._window)
        doppler = searcher.coordinates.doppler(aim.window.middle[1])
        shape = spectral_shape(observation.tx, doppler + self._waveform.one_sided / 2)
        weigher = Weigher(received, gaps, shape)
        first = weigher.notched
        searcher.load(observation, first)
        echoes = self._pursue(observation, first)
        # A weak echo of a signal that fills the frame shows in neither spectrum nor power.
        least = (
            0 if searcher.fineness is not COARSE else _SHOWING * frame.heard * echoes.noise_power
        )
        allowance: Reals | float = 0.0
        under = max((echoes.noise_power_under(fit.echo) for fit in echoes.fits), default=0.0)
        misfit = under / echoes.noise_power
        if sum(fit.own_energy for fit in echoes.fits) > least:
            searcher.load(observation)
            frame.interpolate(quick=False)
            for fit in echoes.fits:
                frame.cancel(fit.echo)
            weigher = Weigher(frame.residual(), gaps, shape)
            allowance = abs(received - frame.residual()) ** 2
        best = weigher.best(allowance)
        # What a real echo leaves of itself is coloured and pulsed too. Weights must gain more.
        if misfit > _MISFIT and weigher.plain.noise < best.noise * misfit**2:
            searcher.load(observation)
            return self._pursue(observation, None), None
        if best is first:
            return echoes, first
        searcher.load(observation, best)
        return self._pursue(observation, best), best

    def _sensitivity(
        self, observation: Observation, echoes: EchoSet, weights: Weights | None, heard_share: float
    ) -> Sensitivity:
        frame, size, threshold = self.searcher.frame, observation.rx.size, self._threshold()
        excess = weights.excess if weights else 1.0
        noise = echoes.noise_power * excess * heard_share * size / frame.heard
        least_power = threshold * noise / (self._waveform.burst_samples * heard_share)
        echo_share = min(sum(abs(f.echo.gain) ** 2 * f.heard_energy for f in echoes.fits) / size, 1)
        remedies = weights.remedies if weights else ()
        floor = min(weights.floor, noise) if weights else noise
        if not self._settings.clean and is_suspect(frame.screen()):  # Then say what that costs.
            floor = min(
                Weigher(frame.residual(), observation.gaps, flat_shape()).best().floor, noise
            )
        received = max((1 - echo_share) / heard_share, noise) if remedies else noise
        unit = self.searcher.received_rms * self.searcher.received_rms  # `**` could raise.
        return Sensitivity(
            snr_db=10 * math.log10(threshold),
            amplitude=self.scale * math.sqrt(least_power),
            heard_share=heard_share,
            floor=floor * unit,
            noise=noise * unit,
            received=received * unit,
            echo_share=echo_share,
            remedies=remedies,
        )

    def _detection(self, echoes: EchoSet, member: Member, excess: float) -> Detection:
        noise_power, where = (
            excess * echoes.noise_power_under(member.fit.echo),
            self.searcher.coordinates,
        )
        found = where.detection(member.fit, noise_power, self.scale, member.bent)
        doubts = [(f, odds) for f, odds in echoes.doubts(member) if self.searcher.inside(f.echo)]
        if not doubts:
            return found
        total = 1 + sum(odds for _, odds in doubts)
        others = [(where.detection(fit, noise_power, self.scale), odds) for fit, odds in doubts]
        lobes = tuple(Lobe(d.range_m, d.rate_mps, odds / total) for d, odds in others)
        return dataclasses.replace(found, lobes=lobes)
