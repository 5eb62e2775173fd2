"""The cost of `Estimator.estimate`, beside pyapril's range-Doppler map."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import scenes
from gnuradio import otfs_radar as otfs
from meters import Figure, unit_s, units
from physics import TABLE_I, TABLE_I_WINDOW, C


def cost(frames: list[tuple[Any, Any]], window: otfs.Window = TABLE_I_WINDOW, **how: Any) -> float:
    estimator = otfs.Estimator(TABLE_I, window, **how)
    return units([partial(estimator.estimate, *frame) for frame in frames])


def measure() -> Iterator[Figure]:
    from pyapril.detector import cc_detector_ons

    yield Figure("FFT unit", unit_s() * 1e3, "ms")
    frames = scenes.frames(20, [30])
    yield Figure("estimate, one 30 dB target, targets=1", cost(frames, targets=1), "units", 20)
    yield Figure("  with threads=2", cost(frames, targets=1, threads=2), "units")
    yield Figure("  count unknown", one := cost(frames), "units", 20)
    yield Figure("no target, count unknown", cost(scenes.frames(20, [])), "units")
    strong = scenes.frames(10, [60])
    yield Figure("one 60 dB target, targets=1", cost(strong, targets=1), "units", 20)
    yield Figure("  count unknown", cost(strong), "units")
    for name, snrs_db in ("30 dB", [30] * 5), ("60 to 20 dB", [60, 50, 40, 30, 20]):
        further = (cost(scenes.frames(10, snrs_db)) - one) / 4
        yield Figure(f"five targets, {name}, count unknown: each further", further, "units", 15)

    # It is given the gated samples, 512 lags and ±7.5 kHz, and makes an uncompensated map.
    start = int(TABLE_I_WINDOW.range_m[0] / C * 7.68e6)
    maps = [
        partial(cc_detector_ons, tx, rx[start : start + tx.size], 7.68e6, 7500, 512)
        for tx, rx in frames[:5]
    ]
    yield Figure("pyapril cc_detector_ons", units(maps), "units")
