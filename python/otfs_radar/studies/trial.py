"""What a worker does: one trial at several points."""

import functools
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.optimize
import threadpoolctl

from .. import __version__
from ..checks import InputError
from ..estimation.estimator import Estimator
from ..estimation.settings import EstimatorSettings
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import plugins
from .reception import receive
from .scenes import Echo, Scenes
from .study import Point, describe

# For each target: the estimate's errors, the SNR after fading, 1 if a detection was paired with
# it, its share of the frame's detections, and the SNR that its detection states.
FIELDS = ("range_m", "rate_mps", "gain", "snr", "paired", "detections", "stated_snr_db")
Outcome = list[list[float]]

_building = threading.Lock()


@dataclass(frozen=True)
class Task:
    number: int
    points: dict[str, Point]
    plugins: tuple[plugins.Plugin, ...]
    version: str = __version__


def run_task(task: Task) -> tuple[int, dict[str, Outcome]]:
    if task.version != __version__:
        raise InputError(f"a worker has gr-otfs_radar {__version__}; install {task.version} there")
    scenes, outcomes = Scenes(task.number), {}
    for key, point in task.points.items():
        try:
            with _building:
                estimator = _estimator(point.waveform, point.window, point.estimator, task.plugins)
            outcomes[key] = _outcome(point, estimator, scenes, task.number)
        except (Exception, SystemExit) as error:  # A plugin may raise anything.
            where = f"{describe(point.labels)}, trial {task.number}"
            raise InputError(f"{plugins.describe(error, task.plugins)} ({where})") from None
    return task.number, outcomes


@functools.lru_cache(maxsize=64)
def _estimator(
    waveform: Waveform,
    window: Window,
    settings: EstimatorSettings,
    files: tuple[plugins.Plugin, ...],
) -> Estimator:
    _prepare(files)
    return Estimator.from_settings(waveform, window, settings)


@functools.lru_cache(maxsize=1)
def _prepare(files: tuple[plugins.Plugin, ...]) -> None:
    plugins.load(files)
    threadpoolctl.threadpool_limits(1)  # The last bits of a BLAS sum depend on its threads.


def _outcome(point: Point, estimator: Estimator, scenes: Scenes, number: int) -> Outcome:
    targets, outcome = scenes.targets(point), []
    for together in [[target] for target in targets] if point.trial.alone else [targets]:
        if point.impairments:
            detections = receive(point, together, number)
        else:
            detections = estimator.estimate_dd(*scenes.frame(point, together))
        found = [Echo.of(detection, point.waveform, point.window) for detection in detections]
        snrs_db = [float(detection.snr_db) for detection in detections]
        if not np.isfinite(found).all():
            raise InputError(f'method "{point.estimator.method}" reported a NaN or an infinity')
        outcome += judge(point, together, found, snrs_db)
    return outcome


def judge(
    point: Point, targets: list[Echo], found: list[Echo], snrs_db: Sequence[float] = ()
) -> Outcome:
    """Pair detections, which may state `snrs_db`, with targets. A target without one is guessed at
    the window's middle.
    """
    waveform, window = point.waveform, point.window
    differences = np.reshape(found, (1, -1, 3)) - np.reshape(targets, (-1, 1, 3))
    cells = differences[..., :2].real / (waveform.range_cell_m, waveform.rate_cell_mps)
    # Concave, so that a wild detection does not take a target from a good one.
    pairs = scipy.optimize.linear_sum_assignment(np.log1p(np.sum(cells**2, axis=2)))
    paired = {int(target): found[detection] for target, detection in zip(*pairs, strict=True)}
    stated = {int(at): snrs_db[n] for at, n in zip(*pairs, strict=True) if snrs_db}
    # Without the symbols, a receiver measures phases against the direct signal's.
    part = complex if point.trial.reference == "known" else abs
    blind = Echo(sum(window.range_m) / 2, sum(window.rate_mps) / 2, 0)
    return [
        [
            float((guess := paired.get(index, blind)).range_m - target.range_m),
            float(guess.rate_mps - target.rate_mps),
            abs(part(guess.gain) - part(target.gain)),
            abs(target.gain) ** 2 * waveform.cells,
            index in paired,
            len(found) / len(targets),
            stated.get(index, 0.0),
        ]
        for index, target in enumerate(targets)
    ]
