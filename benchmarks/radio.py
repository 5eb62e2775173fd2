"""The whole receiver on 16-bit samples at 10 MS/s, with leakage and clutter to cancel."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import physics
import radios
from gnuradio import otfs_radar as otfs
from meters import COMMAND, Figure, run
from stream import SCENE

WAVEFORM = otfs.Waveform(4e9, 15e3, 512, 128, guard_samples=512)
RATE_HZ, TUNED_HZ, PERIOD, SNR_DB = 10e6, 4.0002e9, 32, 25
START_S = 1.665e-3  # Between the echoes of two frames.
LOOPS = 40


def loop() -> np.ndarray:
    """PERIOD frames from START_S on, as pairs of int16 that can be played over and over."""
    tx, loop_s = radios.sent(WAVEFORM, 3 * PERIOD, period=PERIOD), PERIOD * WAVEFORM.frame_s
    paths = [(19.5, 0, 10**1.5), (115, 0, 8j), (630, 0, -3)]
    paths.append((512e3 + 15.5e3 * loop_s, 15.5e3, physics.amplitude(WAVEFORM, SNR_DB)))
    rx = radios.heard(WAVEFORM, tx, paths, loop_s, RATE_HZ, TUNED_HZ - 4e9, 0, START_S + loop_s)
    rx = radios.with_noise(np.random.default_rng(0), WAVEFORM, rx, RATE_HZ) + 5
    return (100 * rx.view(float)).round().astype(np.int16)


def error(frame: int, range_m: float, rate_mps: float) -> np.ndarray:
    """In Cramér–Rao deviations."""
    true_m = 512e3 - 15.5e3 * (frame % PERIOD) * WAVEFORM.frame_s
    return np.array([range_m - true_m, rate_mps - 15.5e3]) / physics.bound(WAVEFORM, SNR_DB)


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder, frames = Path(name), LOOPS * PERIOD
        np.tile(loop(), LOOPS).tofile(folder / "rx.ci16")
        scene = SCENE.format(window="", estimator="") + f"[simulation]\nperiod_frames = {PERIOD}\n"
        (folder / "scene.toml").write_text(scene)
        command = [*COMMAND, "estimate", "scene.toml", "--format", "jsonl", "--rx", "rx.ci16"]
        command += ["--rx-rate", RATE_HZ, "--rx-frequency", TUNED_HZ, "--rx-start", START_S]
        runs = [run(command, folder) for _ in range(3)]
    speed = frames * WAVEFORM.frame_s / statistics.median(done.seconds for done in runs)
    yield Figure(f"otfs-radar estimate, {frames} frames, with start-up", speed, "× real", least=1)
    yield Figure("  peak memory", runs[0].megabytes, "MB", 400)
    rows = [json.loads(line) for line in runs[0].output.splitlines()]
    right = sum(abs(error(r["frame"], r["range_m"], r["rate_mps"])).max() < 5 for r in rows)
    yield Figure("  frames with the 25 dB target", 100 * right / frames, "%", least=99.8)
    yield Figure("  other detections", len(rows) - right, "", 0)
