"""The Earth's shape and rotation.

The inertial frame is SGP4's own, TEME: it turns by about 10⁻¹¹ rad/s. Polar motion is left out.
"""

import functools
from datetime import datetime
from typing import Any

import numpy as np

from ..checks import Reals

GM_M3PS2 = 3.986004418e14
RADIUS_M = 6_378_137.0
_AXES_M = RADIUS_M * np.array([1, 1, 1 - 1 / 298.257223563])  # WGS 84


@functools.cache
def _timescale() -> Any:
    from skyfield.api import load

    return load.timescale(builtin=True)


@functools.lru_cache(64)
def rotation(time: datetime) -> tuple[float, float]:
    """The angle of Greenwich in radians, and its rate in radians a second."""
    from skyfield.sgp4lib import theta_GMST1982

    instant = _timescale().from_datetime(time)
    angle, daily = theta_GMST1982(instant.whole, instant.ut1_fraction)
    return float(angle), float(daily) / 86400


@functools.lru_cache(64)
def gcrs_to_inertial(time: datetime) -> Reals:
    from skyfield.sgp4lib import TEME

    return TEME.rotation_at(_timescale().from_datetime(time))


def to_inertial(vectors: Reals, start: datetime, times_s: Reals) -> Reals:
    """Turn Earth-fixed vectors, one or one a time, to where they are `times_s` after `start`."""
    first, rate = rotation(start)  # A Julian date for each time would round the angle.
    cos, sin = np.cos(first + rate * times_s), np.sin(first + rate * times_s)
    x, y, z = vectors.T
    return np.stack(np.broadcast_arrays(cos * x - sin * y, sin * x + cos * y, z), axis=-1)


def clearance(first_m: Reals, second_m: Reals) -> Reals:
    """How far above the ground each straight line stays, in Earth radii."""
    origin, step = first_m / _AXES_M, (second_m - first_m) / _AXES_M
    share = -np.sum(origin * step, -1) / np.maximum(np.sum(step**2, -1), 1e-300)
    return np.linalg.norm(origin + np.clip(share, 0, 1)[:, None] * step, axis=-1) - 1
