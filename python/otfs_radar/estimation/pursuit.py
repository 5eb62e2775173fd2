"""Finds the echoes in one frame: search, fit and cancel what stands out, and look under it."""

import math

from .._kernels import Echo, Peak
from .echo_set import EchoSet
from .searcher import Searcher
from .settings import DYNAMIC_RANGE, MAX_TARGETS

PEAKS = 24  # Kept from one search.
_NEARBY_PEAKS = 4
_MAP_LOSS = 0.7  # The map may show a peak at this share of its exact energy.
_RIVALS = 4  # Peaks near the noise that are fitted to see which is highest.
_MAX_CLIMBS = 64
# An echo's data sidelobes cover the whole map. Once those of the cancelled echoes came to this
# share of the noise, the map is out of date everywhere, and not only around them.
_STALE_MAP = 0.1


class Pursuit:
    """Finds `count` echoes in the window, or for None all that pass `threshold`.

    Echoes from just outside the window are fitted and cancelled too, for their sidelobes.
    """

    def __init__(
        self, searcher: Searcher, echoes: EchoSet, threshold: float, count: int | None
    ) -> None:
        self._searcher, self._threshold, self._count = searcher, threshold, count
        self._frame, self._length = searcher.frame, searcher.waveform.burst_samples
        self._inside, self.echoes = searcher.inside, echoes

    def run(self) -> None:
        """Fill `echoes`, and leave every one cancelled."""
        echoes = self.echoes
        for _ in range(MAX_TARGETS + _RIVALS):
            known, energy = len(echoes.fits), echoes.energy
            peaks = self._search()
            self._take_significant(peaks)
            if self._count and len(echoes.fits) == known:
                self._take_best(peaks)
            self._tidy()
            if len(echoes.fits) <= known or not self._missing():
                break
            stale = (energy - echoes.energy) / self._length > _STALE_MAP * echoes.noise_power
            if stale or (len(peaks) == PEAKS and peaks[-1].energy > self._least_energy()):
                continue
            self._look_under([fit.echo for fit in echoes.fits[known:]])
            if not self._count or not self._missing():
                break

    def _missing(self) -> int:
        found = sum(self._inside(fit.echo) for fit in self.echoes.fits)
        return max((self._count or MAX_TARGETS) - found, 0)

    def _search(self) -> list[Peak]:
        # In a short frame one echo may be most of what is left, so noise sets no floor there.
        noise_is_known = not self._count and self._length > 100 * self._threshold
        peaks = self._searcher.peaks(PEAKS, 0.95 * self._least_energy() * noise_is_known)
        if not peaks:
            return peaks
        self.echoes.expect(peaks[0].energy)
        least = self._least_energy(peaks[0].energy)
        # Where a waveform is ambiguous, an equal peak in the window beats one beside it.
        return sorted(
            peaks,
            key=lambda p: -p.energy * (1 if p.energy >= least and self._inside(p) else _MAP_LOSS),
        )

    def _least_energy(self, next_energy: float = 0) -> float:
        """The lowest peak worth fitting, if the next echo will take `next_energy` away."""
        noise_power = self.echoes.noise_power
        noise_power = max(noise_power - next_energy / self._length, 0.01 * noise_power)
        strongest = max([fit.own_energy for fit in self.echoes.fits] + [next_energy])
        return max(_MAP_LOSS * self._threshold * noise_power, DYNAMIC_RANGE * strongest)

    def _tidy(self) -> None:
        self.echoes.settle()
        if not self._count:
            self.echoes.prune(self._threshold)

    def _start(self, peak: Peak) -> Echo:
        return Echo(peak.arrival, peak.doppler, chirp=self._searcher.chirp_at(peak))

    def _take_significant(self, peaks: list[Peak]) -> list[Echo]:
        """Add the peaks that neither noise nor a higher peak's sidelobes can explain."""
        highest = max((peak.energy for peak in peaks), default=0)
        least, map_floor = math.sqrt(self._least_energy(highest)), math.sqrt(self._least_energy())
        taken: list[tuple[Echo, float]] = []
        for peak in peaks:
            if peak.energy < least**2 or not self._missing():
                continue
            start, height = self._start(peak), math.sqrt(peak.energy)
            if height - sum(h * self.echoes.coupling(start, echo) for echo, h in taken) < least:
                continue
            if not self._inside(start):
                start = self._climb_out(peak)
            if fit := self.echoes.add(start, self._threshold):
                taken.append((fit.echo, math.sqrt(fit.own_energy)))
                if map_floor**2 > (1 + _STALE_MAP) * least**2:
                    least = map_floor  # Lower peaks may be data sidelobes; the next search tells.
        return [echo for echo, _ in taken]

    def _look_under(self, cancelled: list[Echo]) -> None:
        for echo in cancelled:
            if len(cancelled) > 4 * MAX_TARGETS or not self._missing():
                return
            peaks = self._searcher.nearby.peaks(self._frame, echo, _NEARBY_PEAKS)
            if taken := self._take_significant(peaks):
                self._tidy()
                cancelled += taken

    def _climb_out(self, peak: Peak) -> Echo:
        """Follow rising sidelobes away from the window, to cancel the target that casts them."""
        for _ in range(_MAX_CLIMBS):
            higher = self._searcher.nearby.peaks(self._frame, self._start(peak), _NEARBY_PEAKS)
            if not higher or higher[0].energy <= 1.01 * peak.energy:
                break
            peak = higher[0]
        self.echoes.expect(peak.energy)
        return self._start(peak)

    def _take_best(self, peaks: list[Peak]) -> None:
        """Add the likeliest echo in the window, however weak."""
        inside = [peak for peak in peaks if self._inside(peak)]
        rivals = [p for p in inside if p.energy >= _MAP_LOSS * inside[0].energy][:_RIVALS]
        fits = [self._frame.refine([self._start(peak)])[0] for peak in rivals]
        if fits:
            best = max(fits, key=lambda fit: (self._inside(fit.echo), fit.own_energy))
            self.echoes.add(best.echo, 0)
