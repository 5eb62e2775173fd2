"""Scenes and recordings as another program would write them, and a way to run the command."""

import json
import subprocess
import sys

import numpy as np

SCENE = """\
[waveform]
carrier_hz = 4e9
spacing_hz = 15000
subcarriers = 96
symbols = 20
guard_samples = 96

[window]
range_m = [500000, 519000]
rate_mps = [15000, 16000]

[estimator]
targets = 1

[[target]]
range_m = 510000
rate_mps = 15500
snr_db = 40
"""
COMMAND = [sys.executable, "-m", "gnuradio.otfs_radar"]


def otfs_radar(*arguments, cwd):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)


def assert_refused(done, *words):
    assert done.returncode not in (0, 134, 139) and done.returncode > 0
    assert "Traceback" not in done.stderr
    for word in words:
        assert word in done.stderr


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def write_sigmf(stem, samples, rate_hz, captures=None, header=None, data=None):
    metadata = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": rate_hz, "core:version": "1.2.0"}
        | (header or {}),
        "captures": captures or [{"core:sample_start": 0}],
        "annotations": [],
    }
    stem.with_suffix(".sigmf-meta").write_text(json.dumps(metadata))
    stem.with_suffix(".sigmf-data").write_bytes(data or np.asarray(samples, "<c8").tobytes())
    return stem.with_suffix(".sigmf-meta")
