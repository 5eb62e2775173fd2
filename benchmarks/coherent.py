"""Coherent runs: sensitivity, errors and false alarms beside theory, and the time for 512 frames.

The statistics use a grid of 16 subcarriers, whose frames last as long as the paper's, and the same
window of 100 range cells, 40 m/s and ±1.5 m/s².
"""

import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import physics
from faint import PERIOD, Pass, miss, noisy, rows
from gnuradio import otfs_radar as otfs
from meters import COMMAND, Figure, run

GRID = otfs.Waveform(4e9, 15e3, 16, 128, guard_samples=16)
THEORY_DB = {16: 2.0, 128: -6.0, 512: -11.4}  # For 90 % detection at 10⁻³ false alarms a run.
TRIALS = {16: 300, 128: 100, 512: 40}
SCENE = f"""
[waveform]
carrier_hz = 4e9
spacing_hz = 15e3
subcarriers = 512
symbols = 128
guard_samples = 512
[window]
along = "predicted"
range_span_m = 3900
rate_span_mps = 40
[[target]]
name = "predicted"
range_m = 512e3
rate_mps = 15.5e3
acceleration_mps2 = 180
amplitude = 0
[tracking]
combine = "coherent"
combine_frames = 512
combine_acceleration_mps2 = 1.5
[simulation]
period_frames = {PERIOD}
"""


def measure() -> Iterator[Figure]:
    yield from speed()
    yield from statistics()


def speed() -> Iterator[Figure]:
    look = Pass(dataclasses.replace(physics.TABLE_I, guard_samples=512), 512)
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(13)
        (folder / "scene.toml").write_text(SCENE)
        for runs in 1, 3:
            noisy(rng, look.echo(look.target(900, -2, 1), -8, runs)).tofile(folder / "rx.cf32")
            arguments = "estimate scene.toml --rx rx.cf32 --rx-rate 7.68e6 --format jsonl"
            done = run([*COMMAND, *arguments.split()], folder)
            factor = runs * 512 * look.waveform.frame_s / done.seconds
            yield Figure(f"{runs} × 512 frames, with start-up", factor, "× real", least=1)
            yield Figure("  peak memory", done.megabytes, "MB", 1000)
            yield Figure("  rows", len(done.output.splitlines()), "", runs, runs)


def statistics() -> Iterator[Figure]:
    rng = np.random.default_rng(13)
    for frames, theory_db in THEORY_DB.items():
        look, trials = Pass(GRID, frames, spans=(100 * GRID.range_cell_m, 40)), TRIALS[frames]
        found = _trials(look, rng, theory_db + 1, trials)
        name = f"{frames} frames, 1 dB above theory's {theory_db:g} dB: found"
        yield Figure(name, 100 * len(found) / trials, "%", least=90)
        errors = np.sqrt(np.mean(np.square(_trials(look, rng, theory_db + 5, trials)), axis=0))
        for name, ratio in zip(("range", "rate", "acceleration"), errors, strict=True):
            yield Figure(f"  5 dB above it: RMSE of {name}", ratio, "× CRB", 1.3)
        silence = np.zeros_like(look.echo(look.predicted, 0))
        alarms = [bool(rows(look.radar(0.3), noisy(rng, silence))) for _ in range(trials)]
        yield Figure("  false alarms over a setting of 0.3", np.mean(alarms) / 0.3, "", 1.5)


def _trials(look: Pass, rng: np.random.Generator, snr_db: float, count: int) -> list[np.ndarray]:
    """The errors, over the bound, of the trials in which the run reports the target."""
    errors = []
    for _ in range(count):
        path = look.anywhere(rng)
        found = rows(look.radar(), noisy(rng, look.echo(path, snr_db)))
        misses = [miss(*row, path) / look.bound(snr_db) for row in found if row[1].frames > 1]
        errors += [each for each in misses if abs(each).max() < 10][:1]
    return errors
