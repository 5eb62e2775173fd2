"""Simulated bodies and multipath, against the signal model written out."""

import numpy as np
import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.scenes.scene import parse_scene
from hypothesis import given, settings
from hypothesis import strategies as st
from physics import C

RATE_HZ, CARRIER_HZ = 1e6, 4e9
TONES = np.array([-0.31, 0.07, 0.23]) * RATE_HZ
WAVEFORM = {"carrier_hz": 4e9, "spacing_hz": 15e3, "subcarriers": 16, "symbols": 16}
WINDOW = {"range_m": [500e3, 519e3], "rate_mps": [0, 1e3]}


def tones(time_s):
    return np.exp(2j * np.pi * np.outer(time_s, TONES)).sum(axis=1)


def numbers(*limits):
    return st.tuples(*(st.floats(*pair) for pair in limits))


@settings(max_examples=12)
@given(
    period_s=st.floats(0.1, 20),
    points=st.lists(
        numbers((0.1, 8), (0, 360), (-90, 90), (-20, 0), (0, 6)), min_size=1, max_size=3
    ),
    copies=st.lists(numbers((10, 2e3), (-20, 0), (0, 6), (-50, 50)), max_size=2),
)
def test_the_echo_is_the_sum_over_scatterers_and_paths(period_s, points, copies):
    body = {"scatterers": [otfs.Scatterer(*point) for point in points], "spin_period_s": period_s}
    body["multipath"] = [otfs.Multipath(*copy) for copy in copies]
    target = otfs.Target(90e3, 7e3, 2, 1, acceleration_mps2=50, **body)
    t = np.arange(30_000) / RATE_HZ
    heard = otfs.Channel(RATE_HZ, CARRIER_HZ, [target])(tones(t), 0)

    parts, power = [], sum(10 ** (point[3] / 10) for point in points)
    for radius_m, angle_deg, depth_m, level_db, phase_rad in points:
        arm_m = radius_m * np.cos(2 * np.pi * t / period_s + np.radians(angle_deg))
        for behind_m, copy_db, copy_rad, rate_mps in [(0, 0, 0, 0), *copies]:
            path_m = 90e3 - 7e3 * t - 25 * t**2 + 2 * (depth_m + arm_m) + behind_m - rate_mps * t
            gain = 2 * 10 ** ((level_db + copy_db) / 20) / power**0.5
            turn = 1 + phase_rad + copy_rad - 2 * np.pi * path_m * CARRIER_HZ / C
            parts.append(gain * tones(t - path_m / C) * np.exp(1j * turn))
    error = np.mean(abs(heard - sum(parts))[3000:-3000] ** 2)
    assert error < 1e-4 * np.sum(np.mean(np.abs(parts) ** 2, axis=1))


def test_a_body_and_its_copies_fade_together():
    def heard(**body):
        target = otfs.Target(0.0, fluctuation="swerling1", **body)
        return otfs.Channel(RATE_HZ, CARRIER_HZ, [target], frame_samples=500)(np.ones(4000), 0)

    twins = heard(scatterers=[otfs.Scatterer()] * 2, multipath=[otfs.Multipath(0, -20)])
    assert twins == pytest.approx(heard() * 2**0.5 * 1.1, abs=1e-4)


def test_a_target_on_an_orbit_may_be_a_body():
    place = {"position_m": [7e6, 0, 0], "velocity_mps": [0, 7.5e3, 0], "snr_db": 20}
    body = {"spin_period_s": 4, "scatterers": [{"radius_m": 3}], "multipath": [{"behind_m": 70}]}
    station = {"position_m": [6.5e6, 0, 0], "velocity_mps": [0, 7.8e3, 0]}
    tables = {"waveform": WAVEFORM, "window": WINDOW, "transmitter": station}
    (target,) = parse_scene(tables | {"target": [place | body]}).targets
    centre = target.at(2.0)
    behind_m = [part.at(centre, 2.0).range_m - centre.range_m for part in target.parts()]
    assert centre.range_m == pytest.approx(1e6, abs=100) and behind_m == pytest.approx([-6, 64])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"spin_period_s": 2}, "spin_period_s: nothing turns"),
        ({"spin_period_s": -2}, "spin_period_s: -2 must be at least 0"),
        ({"spin_period_s": 0.01, "scatterers": [{"radius_m": 5}]}, "at least 0.0628"),
        ({"scatterers": [{"radius": 5}]}, "did you mean radius_m"),
        ({"scatterers": [{"radius_m": -5}]}, "scatterers.radius_m: -5"),
        ({"scatterers": [5]}, "5 is not a Scatterer"),
        ({"scatterers": {"radius_m": 5}}, "is not a list"),
        ({"multipath": [{"level_db": -3}]}, "multipath.behind_m: missing"),
        ({"multipath": [{"behind_m": "far"}]}, "'far' is not a number"),
    ],
)
def test_a_bad_body_is_refused(body, words):
    target = {"range_m": 510e3, "snr_db": 20} | body
    with pytest.raises(otfs.InputError, match=words):
        parse_scene({"waveform": WAVEFORM, "window": WINDOW, "target": [target]})
