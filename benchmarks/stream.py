"""Time and memory of `otfs-radar estimate` on recordings."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from meters import COMMAND, Figure, Run, run, unit_s

FRAME_S = 66048 / 7.68e6
SHORT, LONG = 130, 1300  # The target takes 140 frames to cross the window.
SCENE = """
[waveform]
carrier_hz = 4e9
spacing_hz = 15e3
subcarriers = 512
symbols = 128
guard_samples = 512
[window]
range_m = [500e3, 519e3]
rate_mps = [15e3, 16e3]
{window}
[estimator]
{estimator}
[[target]]
range_m = 518.8e3
rate_mps = 15.5e3
snr_db = 30
"""


def make_recordings(folder: Path) -> None:
    """The long pair is the short one ten times over, so that the target stays in the window."""
    (folder / "scene.toml").write_text(SCENE.format(window="", estimator=""))
    run([*COMMAND, "simulate", "scene.toml", "-o", "short", "--frames", SHORT], folder)
    for end in "tx", "rx":
        data = (folder / f"short_{end}.sigmf-data").read_bytes()
        with (folder / f"long_{end}.sigmf-data").open("wb") as file:
            for _ in range(LONG // SHORT - 1):
                file.write(data[: SHORT * 66048 * 8])
            file.write(data)
        (folder / f"long_{end}.sigmf-meta").write_bytes(
            (folder / f"short_{end}.sigmf-meta").read_bytes()
        )


def estimate(folder: Path, name: str, frames: int, scene: str = "scene.toml", *more: str) -> Run:
    files = ["--tx", f"{name}_tx.sigmf-meta", "--rx", f"{name}_rx.sigmf-meta"]
    done = run([*COMMAND, "estimate", scene, *files, "--format", "jsonl", *more], folder)
    found = {
        row["frame"] for row in map(json.loads, done.output.splitlines()) if row["snr_db"] > 20
    }
    if len(found) != frames:
        raise RuntimeError(f"the target was found in {len(found)} of {frames} frames")
    return done


def measure() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_recordings(folder)
        for estimator in "targets = 1", "false_alarm = 1e-3":
            (folder / "scene.toml").write_text(SCENE.format(window="", estimator=estimator))
            short = estimate(folder, "short", SHORT)
            runs = [(unit_s(), estimate(folder, "long", LONG), unit_s()) for _ in range(3)]
            cost = statistics.median(long.seconds / LONG / ((a + b) / 2) for a, long, b in runs)
            speed = statistics.median(LONG * FRAME_S / long.seconds for _, long, _ in runs)
            label = f"otfs-radar estimate, {LONG} frames with start-up, {estimator}"
            yield Figure(label, cost, "units", 25)
            yield Figure("  speed", speed, "× real", least=2)
        yield Figure(f"peak memory, {SHORT} frames", short.megabytes, "MB", 400)
        most = min(400, round(1.1 * short.megabytes))
        yield Figure(f"peak memory, {LONG} frames", runs[0][1].megabytes, "MB", most)
