"""The estimator's settings, shared by Python, scene files and GRC."""

from dataclasses import dataclass

from .. import checks
from ..checks import InputError

MAX_TARGETS = 64
DEFAULT_FALSE_ALARM = 1e-3


@dataclass(frozen=True)
class EstimatorSettings:
    """Give `targets` when their number is known. Otherwise `false_alarm` is the chance of any
    false detection in a frame.

    `repeatable` does without timed FFT plans, so that every process rounds alike.
    """

    method: str = "ml"
    targets: int | None = None
    false_alarm: float | None = None
    threads: int = 1
    repeatable: bool = False

    def __post_init__(self) -> None:
        checks.settle(
            self,
            threads=checks.whole("estimator.threads", self.threads, 1, 256),
            repeatable=checks.flag("estimator.repeatable", self.repeatable),
        )
        if self.targets is not None:
            if self.false_alarm is not None:
                raise InputError(
                    "estimator.targets and estimator.false_alarm: give one of them; "
                    "false_alarm is for an unknown number of targets"
                )
            checks.settle(
                self, targets=checks.whole("estimator.targets", self.targets, 1, MAX_TARGETS)
            )
        elif self.false_alarm is not None:
            rate = checks.number("estimator.false_alarm", self.false_alarm, 1e-30, 0.5)
            checks.settle(self, false_alarm=rate)
