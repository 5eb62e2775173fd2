"""Random Table I frames from the tests' float64 physics."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import physics
from gnuradio import otfs_radar as otfs
from physics import TABLE_I, TABLE_I_WINDOW

Place = tuple[float, float]


def anywhere(rng: np.random.Generator, window: otfs.Window = TABLE_I_WINDOW) -> Place:
    return rng.uniform(*window.range_m), rng.uniform(*window.rate_mps)


def frames(
    count: int, snrs_db: Sequence[float], window: otfs.Window = TABLE_I_WINDOW
) -> list[tuple[Any, Any]]:
    """(tx, rx) in complex64, each with its own symbols, noise and places for the targets."""
    rng, result = np.random.default_rng(0), []
    for _ in range(count):
        targets = [(*anywhere(rng, window), snr_db) for snr_db in snrs_db]
        tx, rx = physics.scene(rng, TABLE_I, window, targets)
        result.append((tx.astype("c8"), (rx + physics.noise(rng, rx.size)).astype("c8")))
    return result
