"""What makes a target more than a point: the scatterers of a spinning body, and multipath."""

import cmath
import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from .. import checks
from ..checks import InputError
from ..waveform.motion import State

MAX_PARTS = 256


def _settle(part: object, name: str, limits: Mapping[str, tuple[float, float]]) -> None:
    for key, value in vars(part).items():
        checks.settle(part, **{key: checks.number(f"{name}.{key}", value, *limits.get(key, ()))})


@dataclass(frozen=True)
class Scatterer:
    """One point of a body. With the spin period P, its path is longer than the target's by

        2·(depth_m + radius_m·cos(2π·t/P + angle_deg))

    - `radius_m`: its distance from the spin axis, which lies across the line of sight.
    - `angle_deg`: where it is at t = 0. At 0 it is farthest away, and at 90 it approaches fastest.
    - `depth_m`: how far the middle of its circle lies behind the target's own place.
    - `level_db`, `phase_rad`: its gain, beside those of the body's other scatterers.
    """

    radius_m: float = 0.0
    angle_deg: float = 0.0
    depth_m: float = 0.0
    level_db: float = 0.0
    phase_rad: float = 0.0

    def __post_init__(self) -> None:
        limits = {"radius_m": (0, 1e4), "depth_m": (-1e4, 1e4), "level_db": (-200, 200)}
        _settle(self, "target.scatterers", limits)


@dataclass(frozen=True)
class Multipath:
    """A later copy of a target's whole echo, as from the ground or a wall.

    - `behind_m`: how much longer its path is at t = 0.
    - `level_db`, `phase_rad`: its gain over that of the echo itself.
    - `rate_mps`: how fast `behind_m` shrinks. Once it reaches 0, it grows again.
    """

    behind_m: float
    level_db: float = -6.0
    phase_rad: float = 0.0
    rate_mps: float = 0.0

    def __post_init__(self) -> None:
        limits = {"behind_m": (0, 1e7), "level_db": (-200, 20), "rate_mps": (-1e4, 1e4)}
        _settle(self, "target.multipath", limits)


class Part(NamedTuple):
    """One point echo of a target: a scatterer that turns at `turn_radps`, seen over one path."""

    share: complex = 1.0  # Of the target's gain.
    scatterer: Scatterer = Scatterer()
    turn_radps: float = 0.0
    detour: State = State(0.0)

    def at(self, centre: State, time_s: float) -> State:
        """Its path at a time when that of the target itself is `centre`."""
        point, turn, detour = self.scatterer, self.turn_radps, self.detour.at(time_s)
        arm = cmath.rect(2 * point.radius_m, turn * time_s + math.radians(point.angle_deg))
        return State(
            centre.range_m + 2 * point.depth_m + arm.real + abs(detour.range_m),
            centre.rate_mps + turn * arm.imag + math.copysign(1, detour.range_m) * detour.rate_mps,
            centre.acceleration_mps2 + turn**2 * arm.real,
        )

    @property
    def most_jerk_mps3(self) -> float:
        return 2 * self.scatterer.radius_m * self.turn_radps**3


def expand(
    scatterers: Sequence[Scatterer], spin_period_s: float, multipath: Sequence[Multipath]
) -> list[Part]:
    """Every scatterer over every path. The scatterers' powers add up to 1."""
    points = scatterers or [Scatterer()]
    total = math.sqrt(sum(10 ** (point.level_db / 10) for point in points))
    turn_radps = 2 * math.pi / spin_period_s if spin_period_s else 0.0
    return [
        Part(_gain(point) * _gain(copy) / total, point, turn_radps, detour)
        for copy in (Multipath(0.0, 0.0), *multipath)
        for detour in [State(copy.behind_m, copy.rate_mps)]
        for point in points
    ]


Kind = TypeVar("Kind", Scatterer, Multipath)


def listed(name: str, kind: type[Kind], given: object) -> tuple[Kind, ...]:
    """A list whose items are each a `kind` or a table of its fields, as a tuple of `kind`."""
    keys = [field.name for field in dataclasses.fields(kind)]
    if not isinstance(given, list | tuple):
        raise InputError(f"{name}: {given!r} is not a list; write [{{{keys[0]} = 2}}, …]")
    if len(given) > MAX_PARTS:
        raise InputError(f"{name}: {len(given)} are more than the limit of {MAX_PARTS}")
    for item in given:
        if not isinstance(item, kind | Mapping):
            raise InputError(f"{name}: {item!r} is not a {kind.__name__} or a table of its keys")
        if isinstance(item, Mapping):
            for key in item.keys() - keys:
                raise InputError(f"{name}.{key}: unknown key; {checks.suggestion(str(key), keys)}")
            if kind is Multipath and "behind_m" not in item:
                raise InputError(f"{name}.behind_m: missing")
    return tuple(item if isinstance(item, kind) else kind(**item) for item in given)


def _gain(part: Scatterer | Multipath) -> complex:
    return cmath.rect(10 ** (part.level_db / 20), part.phase_rad)
