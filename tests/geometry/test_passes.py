import numpy as np
import pytest
import sky
from gnuradio import otfs_radar as otfs
from physics import C

ROCK = otfs.Orbit(otfs.Elements.from_tle(*sky.ROCK))


def forecast(transmitter, target, receiver=None):
    return otfs.Forecast(otfs.SignalPath(transmitter, target, receiver or transmitter, sky.START))


def test_passes_over_a_site_begin_and_end_at_its_lowest_elevation():
    def look(times_s):
        return (sky.satellite(sky.ROCK) - sky.DISH).at(sky.instant(times_s)).altaz()

    seen = forecast(otfs.Site(52, 10, 100, 15), ROCK)
    passes = seen.passes(86400)
    above = look(np.arange(0, 86400, 30.0))[0].degrees > 15
    assert len(passes) == np.sum(above[1:] > above[:-1]) > 2
    for one, highest in zip(passes, seen.best_elevations_deg(passes), strict=True):
        times_s = np.linspace(one.rise_s, one.set_s, 300)
        elevations, azimuths, _ = look(times_s)
        assert elevations.degrees[[0, -1]] == pytest.approx([15, 15], abs=0.01)
        assert highest == pytest.approx(elevations.degrees.max(), abs=0.02)
        assert seen.samples(times_s)["azimuth_deg"] == pytest.approx(azimuths.degrees, abs=0.02)


def test_the_earth_comes_between_two_satellites_in_opposite_orbits():
    bodies, turning, limb = [], 0, 0
    for radius_m, tilt, phase in (7e6, 0, np.pi), (7.2e6, np.pi, 0):
        place, velocity = sky.circle(radius_m, tilt, phase)
        bodies.append(otfs.StateVector(place(0), velocity, gravity=True))
        turning += np.sqrt(sky.GM / radius_m**3)
        limb += np.arccos(6_378_137 / radius_m)
    expected = (np.array([[np.pi], [3 * np.pi]]) + np.array([-limb, 0, limb])) / turning
    assert np.array(forecast(*bodies).passes(6000)) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("closest_s", [2.0, 104.0, 105.0, 110.0, 198.5])
def test_a_pass_shorter_than_a_second_is_found(closest_s):
    flyer = otfs.StateVector((8e6, -1e4 * closest_s, 3e3), (0, 1e4, 0))
    seen = forecast(otfs.StateVector((8e6, 0, 0)), flyer)
    (one,) = passes = seen.passes(200, max_range_m=2 * 5e3)
    assert one == pytest.approx(closest_s + 5e3 / C + np.array([-0.4, 0, 0.4]), abs=1e-3)
    assert seen.peak_accelerations_mps2(passes) == pytest.approx([-2 * 1e8 / 3e3], rel=1e-3)
    assert seen.passes(200, max_range_m=2 * 2.9e3) == []


def test_a_target_that_never_sets_has_one_pass_as_long_as_the_span():
    high = otfs.StateVector((42_164e3, 0, 0), frame="itrs")
    (one,) = forecast(otfs.Site(0, 0), high).passes(7200)
    assert (one.rise_s, one.set_s) == (0, 7200)
    assert forecast(otfs.Site(0, 0), high, otfs.Site(0, 100)).passes(7200) == []


def test_local_coordinates_have_no_passes():
    with pytest.raises(otfs.InputError, match="inside the Earth"):
        forecast(otfs.StateVector((0, 0, 0)), otfs.StateVector((1e3, 0, 0))).passes(60)
