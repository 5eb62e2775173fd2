"""The estimator's settings, shared by Python, scene files and GRC."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypedDict

from .. import checks
from ..checks import InputError

MAX_TARGETS = 64
DEFAULT_FALSE_ALARM = 1e-3
DYNAMIC_RANGE = 10**-5.5  # Below this share of the strongest echo lie its own model errors.
MAX_GRID_CELLS = 16


@dataclass(frozen=True)
class EstimatorSettings:
    """docs/estimators.md says what each setting does. None leaves the choice to the method."""

    method: str = "ml"
    targets: int | None = None
    false_alarm: float | None = None
    threads: int = 1
    blocks: int | None = None
    literal: bool = False
    sparsity: int | None = None
    rows: int | None = None
    epsilon: float | None = None
    noise_power: float | None = None
    centre: str | None = None
    grid_points: int = 401
    grid_step: float = 0.01
    options: dict[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        self._check(checks.whole, "threads", 1, 256)
        self._check(checks.flag, "literal")
        self._check(checks.whole, "grid_points", 1, 2001)
        self._check(checks.number, "grid_step", 1e-3, 1)
        for check, key, *limits in _OPTIONAL:
            if getattr(self, key) is not None:
                self._check(check, key, *limits)
        if not isinstance(self.options, dict):
            raise InputError(f"estimator.options: {self.options!r} must be a table")
        if self.targets is not None and self.false_alarm is not None:
            raise InputError(
                "estimator.targets and estimator.false_alarm: give one of them; "
                "false_alarm is for an unknown number of targets"
            )
        if (self.grid_points - 1) * self.grid_step > MAX_GRID_CELLS:
            raise InputError(
                "estimator.grid_points × estimator.grid_step: the grid must span at most "
                f"{MAX_GRID_CELLS} cells"
            )

    def _check(self, check: Callable[..., object], key: str, *limits: object) -> None:
        checks.settle(self, **{key: check(f"estimator.{key}", getattr(self, key), *limits)})


class EstimatorFields(TypedDict, total=False):
    """The rarer fields of `EstimatorSettings`, for functions that take them as keywords.

    `EstimatorSettings` explains each. Such functions name `method`, `targets`, `false_alarm` and
    `threads` themselves.
    """

    blocks: int | None
    literal: bool
    sparsity: int | None
    rows: int | None
    epsilon: float | None
    noise_power: float | None
    centre: str | None
    grid_points: int
    grid_step: float
    options: dict[str, Any]


_OPTIONAL: tuple[tuple[Any, ...], ...] = (
    (checks.whole, "targets", 1, MAX_TARGETS),
    (checks.number, "false_alarm", 1e-30, 0.5),
    (checks.whole, "blocks", 1),
    (checks.whole, "sparsity", 1),
    (checks.whole, "rows", 1),
    (checks.number, "epsilon", 0),
    (checks.positive, "noise_power"),
    (checks.choice, "centre", ("walk", "peak")),
)
