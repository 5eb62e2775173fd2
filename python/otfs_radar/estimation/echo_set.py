"""The echoes found in a frame so far, kept cancelled and jointly fitted."""

from dataclasses import dataclass

from .._kernels import Echo, Fit, Frame

_GROUP_CELLS = 3.0  # Echoes this close on both axes are fitted in one system of equations.
_MAX_GROUP = 6
_SETTLED = 0.05  # A fit is left alone when refitting would gain less than this times the noise.
_MAX_REFITS_EACH = 8
_MIN_NOISE_POWER = 1e-13  # Float rounding, beside a received power of 1.


@dataclass(eq=False)
class _Member:
    fit: Fit
    stale_energy: float = 0.0  # What others' changes since this fit could have moved it by.


class EchoSet:
    """Echoes that lie apart hardly interact, so fitting groups in turn until none moves reaches
    the joint maximum of the likelihood at a cost that grows only with their number.
    """

    def __init__(self, frame: Frame, length: int, received: int) -> None:
        self._frame, self._length, self._received = frame, length, received
        self._members: list[_Member] = []
        self._energy = float(received)

    @property
    def fits(self) -> list[Fit]:
        return [member.fit for member in self._members]

    @property
    def noise_power(self) -> float:
        """The mean power of what the echoes leave."""
        freedom = max(self._received - 2 * len(self._members), 1)
        return max(self._energy / freedom, _MIN_NOISE_POWER)

    @property
    def energy(self) -> float:
        """Of what the echoes leave."""
        return self._energy

    def noise_power_under(self, echo: Echo) -> float:
        """The same over one echo's samples, which leaves out its neighbours in other frames."""
        begin = max(round(echo.arrival - (self._length - 1) / 2), 0)
        end = min(begin + self._length, self._received)
        freedom = max(end - begin - 2 * len(self._members), 1)
        return max(self._frame.residual_energy(begin, end) / freedom, _MIN_NOISE_POWER)

    def cells_apart(self, a: Echo, b: Echo) -> tuple[float, float]:
        return abs(a.arrival - b.arrival), abs(a.doppler - b.doppler) * self._length

    def coupling(self, a: Echo, b: Echo) -> float:
        """An upper envelope of the correlation of two echoes, or of one with the other's slope."""
        ranges, rates = self.cells_apart(a, b)
        return 0.6 / max(ranges, 0.6) * 0.6 / max(rates, 0.6)

    def add(self, start: Echo, threshold: float) -> Fit | None:
        """Fit one more echo from `start`, with its neighbours. It is kept if it lowers the
        residual's energy by `threshold` times the noise power that is then left.
        """
        group = self._group(start)
        old = [member.fit.echo for member in group]
        for echo in old:
            self._frame.add(echo)
        least = threshold * self._energy / (self._received + threshold)
        fits = self._frame.refine([*old, start], least)
        own = fits[-1].own_energy
        if old or own > least:
            before = self._energy
            self._cancel([fit.echo for fit in fits])
            if before - self._energy > threshold * self.noise_power and own > 0:
                self._members.append(_Member(fits[-1]))
                self._record([*group, self._members[-1]], fits, before - self._energy)
                return fits[-1]
            for fit in fits:
                self._frame.add(fit.echo)
            self._cancel(old)
        return None

    def settle(self) -> None:
        """Refit the echoes that others have disturbed."""
        for _ in range(_MAX_REFITS_EACH * len(self._members)):
            stalest = max(self._members, key=lambda member: member.stale_energy)
            if stalest.stale_energy < _SETTLED * self.noise_power:
                return
            group, before = self._group(stalest.fit.echo), self._energy
            for member in group:
                self._frame.add(member.fit.echo)
            fits = self._frame.refine([member.fit.echo for member in group])
            self._cancel([fit.echo for fit in fits])
            self._record(group, fits, abs(before - self._energy))

    def prune(self, threshold: float) -> None:
        """Drop echoes that only made up for the errors of earlier fits."""
        while self._members:
            weakest = min(self._members, key=lambda member: member.fit.own_energy)
            if weakest.fit.own_energy > threshold * self.noise_power:
                return
            self._members.remove(weakest)
            self._frame.add(weakest.fit.echo)
            self._cancel([])
            self._disturb(weakest.fit.echo, abs(weakest.fit.echo.gain) ** 2 * self._length)
            self.settle()

    def _group(self, echo: Echo) -> list[_Member]:
        """The members that a chain of near neighbours links to `echo`, nearest first."""
        group: list[_Member] = []
        linked = [echo]
        for link in linked:
            apart = {m: max(self.cells_apart(link, m.fit.echo)) for m in self._members}
            for member in sorted(self._members, key=apart.__getitem__):
                if apart[member] < _GROUP_CELLS and member not in group and len(group) < _MAX_GROUP:
                    group.append(member)
                    linked.append(member.fit.echo)
        return group

    def _cancel(self, echoes: list[Echo]) -> None:
        for echo in echoes:
            self._frame.cancel(echo)
        self._energy = self._frame.residual_energy(0, self._received)

    def _record(self, group: list[_Member], fits: list[Fit], change: float) -> None:
        for fit in fits:
            self._disturb(fit.echo, change)
        for member, fit in zip(group, fits, strict=True):
            member.fit, member.stale_energy = fit, 0.0

    def _disturb(self, changed: Echo, energy: float) -> None:
        """Besides its sidelobes, an echo looks like noise to each of a fit's two complex terms."""
        for member in self._members:
            coupling = self.coupling(changed, member.fit.echo)
            member.stale_energy += energy * (coupling**2 + 2 / self._length)
