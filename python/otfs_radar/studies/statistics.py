"""From the outcomes of a point's trials to its row of results."""

import math
from collections.abc import Iterator

import numpy as np

from ..checks import Reals
from ..estimation.bounds import cramer_rao
from ..results.records import Record
from .study import Point

# The columns of each quantity: its error, and the bound on that.
ERRORS = ("range_rmse_m", "rate_rmse_mps", "amplitude_nrmse")
BOUNDS = ("range_crb_m", "rate_crb_mps", "amplitude_crb")
LOSS = "hit_loss_db"

_Z = 1.959964  # For 95 %.
_RESAMPLES = 1000
_DRAWS_AT_ONCE = 2**20


def summarise(point: Point, outcomes: Reals) -> Iterator[Record]:
    """Yield a row of results for each target and, if there are several, one for them all.

    `outcomes` has the shape (trials, targets, `trial.FIELDS`).
    """
    snrs = 10 ** (np.array(point.trial.snrs_db) / 10)
    for index in range(snrs.size):
        yield {"target": index + 1} | _row(point, outcomes[:, [index]], snrs[[index]])
    if snrs.size > 1:
        yield {"target": "all"} | _row(point, outcomes, snrs)


def wilson(share: float, trials: int) -> tuple[float, float]:
    """The 95 % score interval of a proportion."""
    middle = share * trials + _Z**2 / 2
    half = _Z * math.sqrt(trials * share * (1 - share) + _Z**2 / 4)
    low, high = ((middle + sign * half) / (trials + _Z**2) for sign in (-1, 1))
    return min(max(low, 0.0), share), max(min(high, 1.0), share)


def _row(point: Point, outcomes: Reals, mean_snrs: Reals) -> Record:
    waveform, trials = point.waveform, len(outcomes)
    ranges, rates, gains, snrs, paired, detections, stated_db = np.moveaxis(outcomes, 2, 0)
    cells = np.maximum(abs(ranges) / waveform.range_cell_m, abs(rates) / waveform.rate_cell_mps)
    hits = (paired > 0) & (cells <= point.trial.hit_cells)
    squares = np.stack([ranges**2, rates**2, gains**2 * waveform.cells / mean_snrs], axis=2)

    row: Record = {"trials": trials, "hit_rate": float(hits.mean())}
    row["hit_rate_low"], row["hit_rate_high"] = wilson(row["hit_rate"], trials)
    row["false_per_trial"] = float((detections - hits).sum() / trials)
    mean_snrs = np.broadcast_to(mean_snrs, snrs.shape)
    for prefix, counted, levels in ("", np.ones_like(hits), mean_snrs), ("hit_", hits, snrs):
        names = [prefix + name + end for name in ERRORS for end in ("", "_low", "_high")]
        names += [prefix + name for name in BOUNDS]
        if not counted.any():
            row |= dict.fromkeys(names)
            continue
        errors = _root_means((squares * counted[..., None]).sum(axis=1), counted.sum(axis=1))
        bounds = _bounds(point, levels[counted], mean_snrs[counted])
        row |= dict(zip(names, [*errors.T.ravel().tolist(), *bounds], strict=True))
    row["hit_range_bias_m"] = float(ranges[hits].mean()) if hits.any() else None
    row["hit_rate_bias_mps"] = float(rates[hits].mean()) if hits.any() else None
    return row | _loss(stated_db, snrs, hits & np.isfinite(stated_db) & (stated_db != 0))


def _loss(stated_db: Reals, snrs: Reals, counted: Reals) -> Record:
    """How far the detections' SNRs lie below the true ones, as the mean of their ratios."""
    names = LOSS, f"{LOSS}_low", f"{LOSS}_high"
    if not counted.any():
        return dict.fromkeys(names)
    ratios = np.where(counted, 10 ** (stated_db.clip(-300, 300) / 10) / snrs, 0)
    kept = _root_means(ratios.sum(axis=1, keepdims=True), counted.sum(axis=1))
    return dict(zip(names, (-20 * np.log10(kept[[0, 2, 1], 0])).tolist(), strict=True))


def _root_means(sums: Reals, counts: Reals) -> Reals:
    """Three rows: √(Σ sums / Σ counts) by column, and the ends of its 95 % bootstrap interval."""
    sums, counts = sums[counts > 0], counts[counts > 0]
    rng, size, means = np.random.default_rng(0), len(counts), []
    for part in np.array_split(range(_RESAMPLES), math.ceil(_RESAMPLES * size / _DRAWS_AT_ONCE)):
        picks = rng.integers(size, size=(part.size, size))
        means.append(sums[picks].sum(axis=1) / counts[picks].sum(axis=1)[:, None])
    ends = np.percentile(np.vstack(means), [2.5, 97.5], axis=0)
    return np.sqrt(np.vstack([sums.sum(axis=0) / counts.sum(), ends]))


def _bounds(point: Point, snrs: Reals, mean_snrs: Reals) -> list[float]:
    """The Cramér–Rao bounds of range, rate and relative gain, each as an RMS over the targets.

    Where range and rate are known, the complex gain has a relative variance of 1/SNR. Its phase
    holds at the frame's start, so the unknown rate adds 1.5/SNR. The phase also holds at the
    carrier, so in a one-sided band the unknown range adds another 1.5/SNR. Fading does not change
    the gain's bound.
    """
    unit = cramer_rao(point.waveform, 0, sum(point.window.range_m) / 2)
    scale, gain_variance = math.sqrt(np.mean(1 / snrs)), 2.5 + 1.5 * point.waveform.one_sided
    gain = math.sqrt(gain_variance * np.mean(1 / mean_snrs))
    return [unit.range_std_m * scale, unit.rate_std_mps * scale, gain]
