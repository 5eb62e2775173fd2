"""Interference, loud direct signals and imperfect radios: the loss, the statistics and the time."""

import statistics
import time
from collections.abc import Iterator
from functools import partial

import air
import numpy as np
import scenes
from gnuradio import otfs_radar as otfs
from meters import Figure, seconds, unit_s
from physics import TABLE_I, TABLE_I_WINDOW

FRAMES, RUNS, EMPTY_RUNS, FALSE_ALARM = 24, 5, 10, 0.2


def measure() -> Iterator[Figure]:
    yield from _clean()
    for name, (case, most_db) in air.CASES.items():
        yield from row(name, case, most_db)


def play(case: air.Air, rx: np.ndarray, **options) -> tuple[list[otfs.FrameResult], float]:
    """The results, and the seconds that a frame takes after the first two."""
    radar, start = case.radar(**options), 5 * rx.size // (2 * FRAMES)
    results, started_s = radar.feed(rx[:start]), time.perf_counter()
    rest = radar.feed(rx[start:], wait=False) + radar.finish()
    return results + rest, (time.perf_counter() - started_s) / len(rest)


def row(name: str, case: air.Air, most_db: float) -> Iterator[Figure]:
    rng = np.random.default_rng(11)
    runs = [play(case, air.record(case, rng, FRAMES), false_alarm=1e-5) for _ in range(RUNS)]
    results = [result for results, _ in runs for result in results]
    snr_db = np.mean([result.detections[0].snr_db for result in results if result.detections])
    yield Figure(f"{name}: loss", air.SNR_DB - snr_db, "dB", most_db)
    alone = sum(len(result.detections) == 1 for result in results)
    yield Figure("  frames with the target alone", 100 * alone / (RUNS * FRAMES), "%", least=100)
    scatter = np.sqrt(np.mean(air.scores(results) ** 2))
    yield Figure("  scatter over the stated deviations", scatter, "", 1.2, 0.8)
    frame_s = statistics.median(frame_s for _, frame_s in runs)
    yield Figure(f"  time for a frame ({frame_s * 1e3:.0f} ms)", frame_s / unit_s(), "units")
    alarms = [
        bool(result.detections)
        for _ in range(EMPTY_RUNS)
        for result in play(case, air.record(case, rng, FRAMES, False), false_alarm=FALSE_ALARM)[0]
    ]
    yield Figure("  false alarms over the setting", np.mean(alarms) / FALSE_ALARM, "", 1.5)


def _clean() -> Iterator[Figure]:
    frames = scenes.frames(100, [air.SNR_DB])
    on, off = (otfs.Estimator(TABLE_I, TABLE_I_WINDOW, clean=clean) for clean in (True, False))
    losses = [off.estimate(*f)[0].snr_db - on.estimate(*f)[0].snr_db for f in frames]
    yield Figure("a clean signal: loss to cleaning", np.mean(losses), "dB", 0.1)
    pairs = [[seconds(partial(e.estimate, *f)) for e in (on, off)] for f in frames * 10]
    more = np.divide(*np.median(np.reshape(pairs, (10, -1, 2)), axis=0).sum(axis=0)) - 1
    yield Figure("  more time", 100 * more, "%", 5)
