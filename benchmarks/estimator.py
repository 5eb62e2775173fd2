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
    yield Figure("estimate, one 30 dB target, targets=1", cost(frames, targets=1), "units", 35)
    yield Figure("  with threads=2", cost(frames, targets=1, threads=2), "units")

    # It is given the gated samples, 512 lags and ±7.5 kHz, and makes an uncompensated map.
    start = int(TABLE_I_WINDOW.range_m[0] / C * 7.68e6)
    maps = [
        partial(cc_detector_ons, tx, rx[start : start + tx.size], 7.68e6, 7500, 512)
        for tx, rx in frames[:5]
    ]
    yield Figure("pyapril cc_detector_ons", units(maps), "units")
