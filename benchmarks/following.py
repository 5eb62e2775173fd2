"""What following and tracking cost, how well they do, and weak targets over 16 frames."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import physics
from gnuradio import otfs_radar as otfs
from meters import COMMAND, Figure, run
from passes import FOLLOW, TABLE_I, nearest, rms, simulate, truth
from stream import LONG, SCENE, estimate, make_recordings


def measure() -> Iterator[Figure]:
    yield _cost()
    yield from _accuracy()
    yield from _weak()


def _cost() -> Figure:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_recordings(folder)
        (folder / "follow.toml").write_text(SCENE.format(window="follow = true", estimator=""))
        run([*COMMAND, "simulate", "follow.toml", "--frames", LONG], folder)
        ratios = [
            estimate(folder, "follow", LONG, "follow.toml", "--tracks", f"{i}.csv").seconds
            / estimate(folder, "long", LONG).seconds
            for i in range(7)
        ]
    more = 100 * (statistics.median(ratios) - 1)
    return Figure("otfs-radar estimate: more time to follow, track and write tracks", more, "%", 10)


def _accuracy() -> Iterator[Figure]:
    misses, errors, distances, bound = [], [], [], physics.bound(TABLE_I, 30)
    for seed in range(20):
        target = otfs.Target.at_snr(
            TABLE_I, 510e3, 15.5e3, 30, acceleration_mps2=800 * (-1) ** seed
        )
        for result in simulate(TABLE_I, FOLLOW, [target], 349, seed)[20:]:
            misses.append(nearest(result.detections, target, result.time_s))
            (t,) = result.tracks
            errors.append(
                [t.range_m, t.rate_mps, t.acceleration_mps2] - truth(target, result.time_s)
            )
            distances.append(errors[-1] @ np.linalg.solve(t.covariance, errors[-1]) / 3)
    hits = [miss for miss in misses if np.all(abs(miss) < physics.cell_sizes(TABLE_I))]
    yield Figure("30 dB, ±800 m/s², 3 s: detected", 100 * len(hits) / len(misses), "%", least=99)
    for axis, ratio in zip(("range", "rate"), rms(hits) / bound, strict=True):
        yield Figure(f"  RMSE of one frame, {axis}", ratio, "× CRB", 1.3)
    yield Figure("  track's range RMSE over one frame's", rms(errors)[0] / rms(hits)[0], "", 0.333)
    yield Figure("  track's squared errors over its covariance", np.mean(distances), "", 1.5, 0.5)


def _weak() -> Iterator[Figure]:
    tracking, rng, found = otfs.TrackingSettings(combine_frames=16), np.random.default_rng(0), 0
    for seed in range(200):
        place = rng.uniform(502.2e3, 519e3), rng.uniform(15e3, 16e3)
        target = otfs.Target.at_snr(TABLE_I, *place, 9)
        results = simulate(TABLE_I, physics.TABLE_I_WINDOW, [target], 16, seed, tracking=tracking)
        misses = [nearest(r.detections, target, r.time_s) for r in results]
        found += np.any(np.all(np.abs(misses) < physics.cell_sizes(TABLE_I), axis=1))
    yield Figure("9 dB target found in 200 runs of 16 frames", found / 2, "%", least=90)
    results = simulate(
        TABLE_I, physics.TABLE_I_WINDOW, [], 16 * 2000, tracking=tracking, false_alarm=0.02
    )
    alarms = np.reshape([len(result.detections) for result in results], (-1, 16)).any(axis=1)
    yield Figure("false alarms in 2000 runs, set to 0.02", alarms.mean() / 0.02, "× set", 1.3)
