"""One target's errors beside the Cramér–Rao bound, 300 trials a point."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import physics
import scenes
from gnuradio import otfs_radar as otfs
from meters import Figure
from physics import TABLE_I, TABLE_I_WINDOW

TRIALS = 300
SNRS_DB = (13, 15, 20, 30, 40, 50, 60)
CORNERS = list(itertools.product(TABLE_I_WINDOW.range_m, TABLE_I_WINDOW.rate_mps))


def measure() -> Iterator[Figure]:
    rng = np.random.default_rng(1)
    yield from _points("anywhere", rng, [scenes.anywhere(rng) for _ in range(TRIALS)])
    yield from _points("corners", rng, CORNERS * (TRIALS // 4))


def _points(where: str, rng: np.random.Generator, places: list[scenes.Place]) -> Iterator[Figure]:
    estimator = otfs.Estimator(TABLE_I, TABLE_I_WINDOW, targets=1)
    rows = defaultdict(list)
    for place in places:
        tx, rx = physics.scene(rng, TABLE_I, TABLE_I_WINDOW, [(*place, 0)])
        gated = physics.gated_echo(TABLE_I, TABLE_I_WINDOW, tx, *place)
        y_dd = physics.to_grid(TABLE_I, gated * physics.amplitude(TABLE_I, 0))
        ways = {"estimate": (tx, rx), "estimate_dd": (physics.to_grid(TABLE_I, tx), y_dd)}
        for (way, (sent, clean)), snr_db in itertools.product(ways.items(), SNRS_DB):
            received = clean * 10 ** (snr_db / 20) + physics.noise(rng, clean.shape)
            (found,) = getattr(estimator, way)(sent, received)
            reported = found.range_std_m, found.rate_std_mps
            rows[way, snr_db].append((physics.error(found, *place), reported))

    for (way, snr_db), trials in rows.items():
        errors, reported = np.transpose(trials, (1, 0, 2))
        name = f"{way}, {where}, {snr_db} dB:"
        if snr_db < 20:
            hits = np.mean(np.all(abs(errors) < physics.cell_sizes(TABLE_I), axis=1))
            yield Figure(f"{name} found", 100 * hits, "%", least=95 if snr_db == 15 else None)
            continue
        ratios = np.sqrt(np.mean(errors**2, axis=0)) / physics.bound(TABLE_I, snr_db)
        for axis, ratio in zip(("range", "rate"), ratios, strict=True):
            yield Figure(f"{name} {axis} RMSE", ratio, "× CRB", 1.15)
        honesty = np.sqrt(np.mean((errors / reported) ** 2))
        yield Figure(f"{name} scatter over reported deviation", honesty, "", 1.15, 0.85)
