"""Spinning bodies: tracks for each, the period's error, and periods that are not there."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import spinning
from gnuradio import otfs_radar as otfs
from meters import Figure
from spinning import NARROW, PATH, Body, Flyby


def measure() -> Iterator[Figure]:
    yield from _tracks()
    yield from _from_samples()
    yield from _periods()
    yield from _false_periods()


def _period_s(rng: np.random.Generator, most_s: float = 20) -> float:
    return float(most_s ** rng.random())


def _tracks() -> Iterator[Figure]:
    rng, counts, kept = np.random.default_rng(0), [], 0
    for _ in range(50):
        body, chance = Body.random(rng, _period_s(rng)), rng.choice([1, 0.6])
        results = spinning.followed(rng, [body], 3, rng.uniform(20, 50), chance)
        counts.append(len(spinning.numbers(results)))
    yield Figure("50 bodies, modelled detections: tracks for each", np.mean(counts), "", 1.02, 0.98)
    for _ in range(20):
        faster_mps = rng.uniform(100, 500)
        paths = PATH, otfs.State(PATH.range_m + 1.5 * faster_mps, PATH.rate_mps + faster_mps, 60)
        bodies = [Body.random(rng, _period_s(rng), path) for path in paths]
        results = spinning.followed(rng, bodies, 3, rng.uniform(25, 45), 0.9)
        before, after = ([track.range_m for track in results[n].tracks] for n in (40, -1))
        is_kept = len(spinning.numbers(results)) == len(before) == len(after) == 2
        kept += is_kept and (before[0] < before[1]) != (after[0] < after[1])
    yield Figure("20 pairs of bodies that cross: both tracks kept", 5 * kept, "%", least=95)


def _from_samples() -> Iterator[Figure]:
    rng, counts, errors = np.random.default_rng(1), [], []
    with tempfile.TemporaryDirectory() as folder:
        for number in range(6):
            body, path = Body.random(rng, _period_s(rng, 2)), Path(folder, f"{number}.npy")
            rx = spinning.stream(rng, NARROW, [body], 2.5 * body.period_s, rng.uniform(25, 35))
            with otfs.EchoWriter(path, NARROW, spinning.window(NARROW)) as writer:
                results = spinning.receive(NARROW, rx, on_observation=writer.write)
            counts.append(len(spinning.numbers(results)))
            rows = otfs.read_echoes(path)
            found_s = otfs.find_spin(rows[rows["track"] == 1]).period_s or np.inf
            errors.append(100 * abs(found_s / body.period_s - 1))
    yield Figure("6 bodies, from samples: most tracks for one", max(counts), "", 1, 1)
    yield Figure("  largest error of the period", max(errors), "%", 2)
    wide = (spinning.bursts(rng, [Body.random(rng, _period_s(rng, 2))], 1, 30) for _ in range(4))
    counts = [len(spinning.numbers(result for result, _ in each)) for each in wide]
    yield Figure(
        "4 bodies in cells of 2 m, from samples: most tracks for one", max(counts), "", 1, 1
    )


def _spin(rng: np.random.Generator, turns: float) -> tuple[float, otfs.Spin]:
    body = Body.random(rng, _period_s(rng), Flyby(rng.uniform(-60, 60)))
    seconds, blocks = turns * body.period_s, 64 if body.period_s < 2 else 32
    rows = spinning.rows(rng, body.gain, seconds, rng.uniform(17, 45), blocks, body.path)
    return body.period_s, otfs.find_spin(rows)


def _periods() -> Iterator[Figure]:
    rng = np.random.default_rng(2)
    spins = [_spin(rng, rng.uniform(2.1, 4)) for _ in range(60)]
    found = [(true_s, spin.period_s, spin.period_std_s) for true_s, spin in spins if spin.period_s]
    true_s, found_s, std_s = np.transpose(found)
    errors = 100 * abs(found_s / true_s - 1)
    yield Figure("60 bodies, 2.1 to 4 turns: a period is given", len(found) / 0.6, "%", least=95)
    yield Figure("  its median error", np.median(errors), "%")
    yield Figure("  its largest error", errors.max(), "%", 2)
    yield Figure("  its largest error", np.max(abs(found_s - true_s) / std_s), "× std", 4)


def _false_periods() -> Iterator[Figure]:
    rng, count = np.random.default_rng(3), 0
    for kind in 30 * spinning.UNSPUN:
        gain = spinning.unspun(rng, kind, path := Flyby(rng.uniform(-60, 60)))
        rows = spinning.rows(rng, gain, rng.uniform(1, 15), rng.uniform(17, 50), 16, path)
        count += otfs.find_spin(rows).period_s is not None
    yield Figure("150 targets that do not spin: periods given", count, "", 0)
    count = sum(_spin(rng, rng.uniform(0.2, 1.8))[1].period_s is not None for _ in range(50))
    yield Figure("50 bodies, 0.2 to 1.8 turns: periods given", count, "", 0)
