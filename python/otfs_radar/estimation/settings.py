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
    """Which method estimates the targets, and how. None leaves the choice to the method.

    - `method`: "ml" is maximum likelihood, the one to use; "td-mf" is another name for it. The
      paper's methods are "dd-mf", a matched filter on the blockwise echo model; "dd-bomp", block
      orthogonal matching pursuit (BOMP); "dd-bomp-mf", BOMP refined by that filter; and the pilot
      baselines "threshold" and "somp". `register_method` adds names.
    - `targets`: how many detections to report, up to 64. Without it "ml" counts the targets itself,
      and the other methods report one.
    - `false_alarm`: the share of noise-only frames in which "ml" reports a detection, by default
      10⁻³. Give this or `targets`.
    - `threads`: how many threads work on one frame.
    - `clean`: whether "ml" suppresses interference, and a receiver cancels the direct signal. Turn
      it off only for comparisons.

    The paper's methods also read these:

    - `blocks`: B, the number of blocks within which the echo model holds the range constant. It
      must divide N. The default is the fewest in which a target walks at most a quarter of a cell.
    - `literal`: run BOMP as the paper writes it. It then searches every delay and Doppler, and the
      defaults become N·K `rows`, an `epsilon` of 1 and the `centre` "peak".
    - `sparsity`: K, the iterations of BOMP or "somp"; by default four for each target.
    - `rows`: how many received delay-Doppler cells BOMP uses, at least N·K; by default all.
    - `epsilon`: BOMP stops once the residual's energy is below epsilon × rows × the noise power.
      The default is 0.
    - `noise_power`: E|noise|² of a received sample, for BOMP and "threshold"; by default estimated.
    - `centre`: how BOMP reads a target from the response that it recovers. "walk", the default,
      matches the response of a target that crosses range cells; "peak" takes the highest cell.
    - `grid_points`: the points on each axis of the local grid of "dd-bomp-mf".
    - `grid_step`: the spacing of the grids of "dd-mf" and "dd-bomp-mf", in resolution cells.

    `options` is a dictionary for a method of your own, which receives it unchanged.
    """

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
    clean: bool = True

    def __post_init__(self) -> None:
        self._check(checks.whole, "threads", 1, 256)
        self._check(checks.flag, "literal")
        self._check(checks.flag, "clean")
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
    clean: bool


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
