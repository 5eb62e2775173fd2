"""The virtual radio's faults and interferers, measured on what it receives."""

import json

import numpy as np
import physics
import pytest
from bench import virtual

COUNT = 100_000
T = np.arange(COUNT) / 1e6
CASES = {
    "filter": {"paths": [(0, 0, 1)], "taps": [(0.5, 0.25)]},
    "amplifier": {"paths": [(0, 0, 1)], "saturation": 0.4},
    "jitter": {"tones": [(0.5, 0)], "jitter": [(0.1, 5e3)]},
    "image": {"tones": [(0.5, 1e5)], "image": [(0.03, -0.04)]},
    "bits": {"tones": [(0.9, 1234)], "bits": 3},
    "chirps": {"chirps": [(0.5, 1e5, 100.5e-6, 0.0099999, 4e5)]},
    "data": {"data": [(0.2, -2e5, 1, 1, 1e5)]},
    "played": {"plays": "x", "played": [(1, 1e5, 1, 1, 5e5)]},
}
RECORD = """
import json, sys
from gnuradio import blocks, gr, otfs_radar as otfs

for name, address in json.loads(sys.argv[1]).items():
    settings = otfs.DeviceSettings(address, "receive", 1e9, 1e6)
    sdr, top = otfs.Device(otfs.Waveform(1e9, 1e3, 512, 8), settings), gr.top_block()
    sink = blocks.file_sink(8, name)
    top.connect(sdr.source, blocks.head(8, int(sys.argv[2])), sink)
    top.run()
    sink.close()
"""


def tone(frequency_hz):
    return np.exp(2j * np.pi * frequency_hz * T)


def test_each_fault_follows_its_formula(python, tmp_path):
    x = 0.5 * tone(4e4)
    x.astype("<c8").tofile(tmp_path / "x")
    common = {"hears": "x", "file_rate": 1e6, "file_frequency": 1e9, "noise": 0, "dc": 0}
    addresses = {name: virtual(**common, **faults)[1] for name, faults in CASES.items()}
    result = python("-c", RECORD, json.dumps(addresses), str(COUNT))
    assert result.returncode == 0, result.stderr
    y = {name: np.fromfile(tmp_path / name, "<c8") for name in CASES}

    within = T % 0.0099999
    sweep = np.exp(1j * np.pi * 4e5 / 100.5e-6 * (within - 50.25e-6) ** 2)
    for name, expected in {
        "filter": 0.5 * x + 0.25 * np.roll(x, 1),
        "amplifier": x / (1 + (0.5 / 0.4) ** 4) ** 0.25,
        "image": 0.5 * tone(1e5) + (0.015 - 0.02j) * tone(-1e5),
        "played": 0.5 * tone(1.2e5),
        "chirps": 0.5 * tone(1e5) * sweep * (within < 100.5e-6),
    }.items():
        assert physics.error_db(y[name][200:45_000], expected[200:45_000]) < -50, name

    assert set(y["bits"].real) == set(np.arange(-4, 4) / 4)
    phase = np.angle(y["jitter"])
    assert phase.std() == pytest.approx(0.1, rel=0.05)
    assert np.corrcoef(phase[32:], phase[:-32])[0, 1] == pytest.approx(np.exp(-1), abs=0.05)
    symbols = (y["data"] * tone(2e5))[::10] / 0.2
    assert np.allclose(symbols**4, 1, atol=0.02) and abs(symbols.mean()) < 0.05
