"""Delay and carrier phase over minutes, sample by sample."""

import numpy as np
import pytest
import sky
from gnuradio import otfs_radar as otfs
from physics import C
from scipy.interpolate import CubicSpline

RATE_HZ, CARRIER_HZ, SECONDS = 250e3, 4e9, 150
TONE_HZ = 0.31 * RATE_HZ  # Its phase shows the delay, and that of a tone at 0 Hz the carrier's.


def sent(time_s):
    return 1 + np.exp(2j * np.pi * TONE_HZ * time_s)


def accelerating():
    def range_m(time_s):
        return 3e6 - 15e3 * time_s + 100 * time_s**2

    return otfs.Target(3e6, 15e3, acceleration_mps2=-200), range_m


def orbiting():
    circles = sky.circle(7.0e6, 0, -0.08), sky.circle(7.25e6, 2.5, -0.07), sky.circle(6.9e6, 1, 0)
    bodies = (otfs.StateVector(place(0), speed, gravity=True) for place, speed in circles)
    knots_s = np.arange(-1, SECONDS + 1, 0.1)
    ranges_m = [sum(sky.legs_m([place for place, _ in circles], time_s)) for time_s in knots_s]
    return otfs.Target.on(otfs.SignalPath(*bodies)), CubicSpline(knots_s, ranges_m)


@pytest.mark.parametrize("motion", [accelerating, orbiting])
def test_delay_and_carrier_phase_stay_right_for_minutes(motion):
    target, range_m = motion()
    channel, done, worst = otfs.Channel(RATE_HZ, CARRIER_HZ, [target]), 0, 0
    second = sent(np.arange(RATE_HZ) / RATE_HZ).astype(np.complex64)  # Whole cycles of both tones.
    for _ in range(SECONDS):
        for block in channel.push(second):
            picked = np.r_[: block.size : 61, block.size - 1]
            time_s = (done + picked) / RATE_HZ
            path_m = range_m(time_s)
            truth = sent(time_s - path_m / C) * np.exp(-2j * np.pi * path_m * CARRIER_HZ / C)
            worst = max(worst, abs(block[picked] - truth)[time_s > 0.1].max(initial=0))
            done += block.size
    assert done > (SECONDS - 1) * RATE_HZ
    assert worst < 0.01  # Both tones 0.005 rad off: 0.06 mm of path.
