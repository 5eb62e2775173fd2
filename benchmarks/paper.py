"""The paper's matched filters at Table I with B = 16: their accuracy, cost and memory."""

import itertools
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import physics
import scenes
from gnuradio import otfs_radar as otfs
from meters import Figure, run, units
from physics import TABLE_I, TABLE_I_WINDOW

METHODS = ("dd-bomp-mf", "dd-mf")
TRIALS = 300
CORNERS = list(itertools.product(TABLE_I_WINDOW.range_m, TABLE_I_WINDOW.rate_mps))
PROGRAM = f"""
import sys
import numpy as np
from gnuradio.otfs_radar import Estimator, Waveform, Window
estimator = Estimator({TABLE_I!r}, {TABLE_I_WINDOW!r}, sys.argv[1], blocks=16)
for _ in range(20):
    estimator.estimate(np.load("tx.npy"), np.load("rx.npy"))
"""


def estimator(method: str, targets: int = 1) -> otfs.Estimator:
    return otfs.Estimator(TABLE_I, TABLE_I_WINDOW, method, targets, threads=1, blocks=16)


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(3)
    yield from _accuracy("anywhere", rng, [scenes.anywhere(rng) for _ in range(TRIALS)])
    yield from _accuracy("corners", rng, CORNERS * (TRIALS // 4))

    frames = {1: scenes.frames(10, [30]), 3: scenes.frames(4, [50, 40, 30])}
    for method, (count, some) in itertools.product(METHODS, frames.items()):
        cost = units([partial(estimator(method, count).estimate, *frame) for frame in some], 5)
        yield Figure(f"{method}, targets={count}: cost a target", cost / count, "units", 600)

    with tempfile.TemporaryDirectory() as folder:
        for name, samples in zip(("tx.npy", "rx.npy"), frames[1][0], strict=True):
            np.save(Path(folder, name), samples)
        for method in METHODS:
            megabytes = run([sys.executable, "-c", PROGRAM, method], Path(folder)).megabytes
            yield Figure(f"{method}: peak memory of the process", megabytes, "MB", 400)


def _accuracy(where: str, rng: np.random.Generator, places: list[scenes.Place]) -> Iterator[Figure]:
    estimators, errors = list(map(estimator, METHODS)), []
    for place in places:
        tx, rx = physics.scene(rng, TABLE_I, TABLE_I_WINDOW, [(*place, 30)])
        rx += physics.noise(rng, rx.size)
        errors.append([physics.error(each.estimate(tx, rx)[0], *place) for each in estimators])
    near = np.all(np.abs(errors) < 0.2 * physics.cell_sizes(TABLE_I), axis=2).mean(axis=0)
    for method, share in zip(METHODS, near, strict=True):
        yield Figure(f"{method}, {where}, 30 dB: within 0.2 cell", 100 * share, "%", least=97)
