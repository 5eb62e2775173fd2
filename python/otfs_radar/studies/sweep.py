"""Runs the trials that a study's journal still lacks."""

from collections.abc import Iterator

import numpy as np

from ..results.records import Record
from .journal import Journal, key_of
from .statistics import summarise
from .study import Point, Study
from .trial import FIELDS, Outcome, Task
from .workers import Workers


class Sweep:
    """The outcomes of a study's trials: those in the journal, and those that `run` adds.

    A worker's task is one trial at every point, so that the points share the cost of their scenes.
    """

    def __init__(self, study: Study, journal: Journal) -> None:
        self._study, self._journal = study, journal
        self._keys = [key_of(point, study.plugins) for point in study.points]
        self._points: dict[str, Point] = {}
        for key, point in zip(self._keys, study.points, strict=True):
            if key not in self._points or point.trial.count > self._points[key].trial.count:
                self._points[key] = point
        self._outcomes = {
            key: np.full((point.trial.count, point.trial.targets, len(FIELDS)), np.nan)
            for key, point in self._points.items()
        }
        self.trials = max(point.trial.count for point in study.points)
        for number, outcomes in journal.read():
            self._keep(number, outcomes)

    def missing(self) -> list[int]:
        """The trials that some point lacks."""
        lacking = np.zeros(self.trials, bool)
        for outcomes in self._outcomes.values():
            lacking[: len(outcomes)] |= np.isnan(outcomes[:, 0, 0])
        return np.flatnonzero(lacking).tolist()

    def run(self, workers: Workers) -> Iterator[int]:
        """Yield each trial's number once it is in the journal."""
        for number, outcomes in workers.run(map(self._task, self.missing())):
            self._journal.append(number, outcomes)
            self._keep(number, outcomes)
            yield number

    def results(self) -> list[Record]:
        """A row for each target of each point and, where there are several, one for "all"."""
        return [
            dict.fromkeys(self._study.columns) | point.labels | row
            for key, point in zip(self._keys, self._study.points, strict=True)
            for row in summarise(point, self._outcomes[key][: point.trial.count])
        ]

    def _task(self, number: int) -> Task:
        points = {
            key: point
            for key, point in self._points.items()
            if number < point.trial.count and np.isnan(self._outcomes[key][number, 0, 0])
        }
        return Task(number, points, self._study.plugins)

    def _keep(self, number: int, outcomes: dict[str, Outcome]) -> None:
        for key, outcome in outcomes.items():
            if number < len(self._outcomes.get(key, ())):
                self._outcomes[key][number] = outcome
