"""The way of the signal from body to body, with light time on every leg."""

import functools
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from .. import checks
from ..checks import InputError, Reals
from ..waveform.grid import SPEED_OF_LIGHT_MPS
from ..waveform.motion import State
from . import earth
from .bodies import Body, Orbit, Site, StateVector
from .fit import RangeFit
from .times import utc

_ANY_TIME = datetime(2000, 1, 1, tzinfo=UTC)
_SETTLED_M = 1e-3  # What is left after such a step is v/c times less.
_MOST_STEPS = 8


@dataclass(frozen=True)
class Leg:
    """Where the signal leaves one body and where it reaches the next, at a row of times."""

    source_m: Reals
    sink_m: Reals
    lengths_m: Reals


@dataclass(frozen=True)
class SignalPath:
    """The trajectory of an echo, or of the direct signal if `target` is None.

    Time 0 is `start`, in UTC. Bodies that all stand in one frame, and have no epoch, need none.
    """

    transmitter: Body
    target: Body | None
    receiver: Body
    start: datetime | None = None

    def __post_init__(self) -> None:
        for role in ("transmitter", "target", "receiver"):
            body = getattr(self, role)
            if not isinstance(body, Body) and (body is not None or role != "target"):
                raise InputError(f"{role}: {body!r} is not a Site, a StateVector or an Orbit")
        if self.start is not None:
            checks.settle(self, start=utc("start", self.start))
            self.check(self.origin)
        elif len(frames := set(map(_undated_frame, self.bodies))) > 1 or None in frames:
            raise InputError(
                "start: missing; orbits, epochs and mixed frames need the time of frame 0, as in "
                "start = 2027-03-01T12:00:00Z above a scene's first table"
            )

    @property
    def bodies(self) -> tuple[Body, ...]:
        return tuple(filter(None, (self.transmitter, self.target, self.receiver)))

    @property
    def origin(self) -> datetime:
        return self.start or _ANY_TIME

    @functools.cached_property
    def _fit(self) -> RangeFit:
        return RangeFit(self.ranges_m)

    def at(self, time_s: float) -> State:
        """The whole path of the signal that arrives `time_s` after the start."""
        return self._fit.at(time_s)

    def check(self, time: datetime) -> None:
        """Refuse elements that are stale or decayed at this time."""
        for body in self.bodies:
            if isinstance(body, Orbit):
                body.check(time)

    def ranges_m(self, times_s: Reals) -> Reals:
        """The range for many times of arrival, straight from the bodies' positions."""
        return np.sum([leg.lengths_m for leg in self.legs(times_s)], axis=0)

    def legs(self, times_s: Reals) -> list[Leg]:
        """From the transmitter on, for the signals that arrive at `times_s`."""
        times_s = np.atleast_1d(np.asarray(times_s, float))
        sink_m, legs = self.receiver.positions(self.origin, times_s), list[Leg]()
        for body in self.bodies[-2::-1]:
            lengths_m: Reals = np.zeros(times_s.shape)
            for _ in range(_MOST_STEPS):
                source_m = body.positions(self.origin, times_s - lengths_m / SPEED_OF_LIGHT_MPS)
                before_m, lengths_m = lengths_m, np.linalg.norm(sink_m - source_m, axis=-1)
                if np.all(abs(lengths_m - before_m) < _SETTLED_M):
                    break
            legs.insert(0, Leg(source_m, sink_m, lengths_m))
            sink_m, times_s = source_m, times_s - lengths_m / SPEED_OF_LIGHT_MPS
        return legs

    def sight(self, times_s: Reals, legs: list[Leg] | None = None) -> Reals:
        """Positive where every leg is clear: of a site's lowest elevation, or else of the Earth."""
        margins = []
        for index, leg in enumerate(legs or self.legs(times_s)):
            onward = leg.sink_m - leg.source_m
            above = [
                np.radians(body.look(self.origin, times_s, way)[1] - body.min_elevation_deg)
                for body, way in zip(self.bodies[index : index + 2], (onward, -onward), strict=True)
                if isinstance(body, Site)
            ]
            # Of two sites, the higher may look down.
            margins.append(np.max(above or [earth.clearance(leg.source_m, leg.sink_m)], axis=0))
        return np.min(margins, axis=0)

    def buried(self) -> bool:
        """Whether a position lies inside the Earth at the start, as local coordinates do."""
        vectors = (body for body in self.bodies if isinstance(body, StateVector))
        places = (body.positions(self.origin, np.zeros(1)) for body in vectors)
        return any(earth.clearance(place, place)[0] < -1e-3 for place in places)


def _undated_frame(body: Body) -> str | None:
    if isinstance(body, Site):
        return "itrs"
    return body.frame if isinstance(body, StateVector) and body.epoch is None else None
