"""A slow target beside cancelled clutter."""

import numpy as np
import physics
import pytest
import radios
from gnuradio import otfs_radar as otfs

WAVEFORM = otfs.Waveform(5.8e9, 15e3, 128, 128)
CELL_M, CELL_MPS = physics.cell_sizes(WAVEFORM)


def test_a_slow_target_leaves_no_still_ghost_and_a_still_one_beyond_the_clutter_shows(rng):
    gain = physics.amplitude(WAVEFORM, 40)
    paths = [(0, 0, 10), (6 * CELL_M, 2.5 * CELL_MPS, gain), (50 * CELL_M, 0, gain / 5)]
    rx = radios.heard(WAVEFORM, radios.sent(WAVEFORM, 4), paths, 3.1 * WAVEFORM.frame_s)
    window = otfs.Window((2 * CELL_M, 60 * CELL_M), (-9 * CELL_MPS, 9 * CELL_MPS))
    radar = otfs.Radar(WAVEFORM, window, otfs.SeededReference(WAVEFORM), false_alarm=1e-5)
    results = radar.feed(radios.with_noise(rng, WAVEFORM, rx)) + radar.finish()
    cells = [[found.range_m / CELL_M for found in result.detections] for result in results]
    assert cells == [pytest.approx([6, 50], abs=0.2)] * 3


def test_following_the_phase_noise_leaves_no_ghost_at_the_direct_signals_range(rng):
    paths = [(0, 0, 50), (1.5 * CELL_M, 5 * CELL_MPS, physics.amplitude(WAVEFORM, 40))]
    rx = radios.heard(WAVEFORM, radios.sent(WAVEFORM, 3), paths, 2.1 * WAVEFORM.frame_s)
    phase = np.convolve(rng.standard_normal(rx.size), np.full(200, 0.03 / 200**0.5), "same")
    window = otfs.Window((0.5 * CELL_M, 9 * CELL_M), (-9 * CELL_MPS, 9 * CELL_MPS))
    radar = otfs.Radar(WAVEFORM, window, otfs.SeededReference(WAVEFORM), false_alarm=1e-5)
    results = radar.feed(radios.with_noise(rng, WAVEFORM, rx * np.exp(1j * phase))) + radar.finish()
    assert "phase noise" in radar.status.remedies
    cells = [[found.range_m / CELL_M for found in result.detections] for result in results]
    assert cells == [pytest.approx([1.5], abs=0.2)] * 2
