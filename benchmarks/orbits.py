"""The cost and the smoothness of a trajectory from orbital elements."""

from collections.abc import Iterator

import numpy as np
import sky
from gnuradio import otfs_radar as otfs
from meters import Figure, seconds


def measure() -> Iterator[Figure]:
    lamp, rock = (otfs.Orbit(otfs.Elements.from_tle(*lines)) for lines in (sky.LAMP, sky.ROCK))
    path = otfs.SignalPath(lamp, rock, otfs.Site(52, 10, 100), sky.START)
    path.at(-1.0)
    seams_s, times_s = np.arange(0, 600, 16.0).tolist(), np.arange(0, 600, 0.0086)
    fitting_s = seconds(lambda: list(map(path.at, seams_s)))
    yield Figure("fitting 16 s of a pass", fitting_s / len(seams_s) * 1e3, "ms")
    states, frames_s = [], times_s.tolist()
    calls_s = seconds(lambda: states.extend(map(path.at, frames_s)))
    yield Figure("one call of at()", calls_s / len(frames_s) * 1e6, "µs", 20)
    error_m = abs(np.array(states)[:, 0] - path.ranges_m(times_s)).max()
    yield Figure("largest error of the fit in 10 minutes", error_m * 1e6, "µm", 100)
    apart_m = max(abs(path.at(time_s).range_m - sum(sky.rock_legs_m(time_s))) for time_s in seams_s)
    yield Figure("largest difference from Skyfield in GCRS", apart_m * 1e3, "mm")
    yield Figure("finding a day's passes", seconds(lambda: otfs.Forecast(path).passes(86400)), "s")
