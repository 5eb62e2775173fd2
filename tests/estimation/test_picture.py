import numpy as np
import physics
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.estimation.picture import close_up
from physics import TABLE_I, TABLE_I_WINDOW


def test_compensation_gathers_the_smeared_peak_at_the_truth(rng):
    tx, rx = physics.scene(rng, TABLE_I, TABLE_I_WINDOW, [(510e3, 15.5e3, 35)])
    observation = otfs.Estimator(TABLE_I, TABLE_I_WINDOW).observe(
        tx, rx + physics.noise(rng, rx.size)
    )
    axes = 510e3 + 5 * np.arange(-40, 41.0), 15.5e3 + np.arange(-40, 41.0)
    sharp, smeared = close_up(observation, *axes), close_up(observation, *axes, compensate=False)
    assert np.unravel_index(sharp.argmax(), sharp.shape) == (40, 40)
    assert sharp.max() == pytest.approx(35, abs=0.6)
    assert smeared.max() < sharp.max() - 8
