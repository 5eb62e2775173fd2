"""A target's passes in a time span, and one of them in detail."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ..geometry.passes import Forecast, Pass
from ..geometry.times import stamp
from . import figures

_NUMBERED = 40
_PANELS = {
    "range_m": ("Range (km)", 1e3),
    "rate_mps": ("Rate (km/s)", 1e3),
    "acceleration_mps2": ("Acceleration (m/s²)", 1),
    "snr_db": ("SNR in a frame (dB)", 1),
    "elevation_deg": ("Elevation (°)", 1),
    "transmitter_leg_m": ("From the transmitter (km)", 1e3),
    "receiver_leg_m": ("To the receiver (km)", 1e3),
}


def draw(
    name: str, forecast: Forecast, passes: Sequence[Pass], number: int, span_s: float
) -> Figure:
    """Draw all passes within `span_s`, and pass `number`, counted from 1, in detail."""
    figure, path, shown = figures.new(10, 6.4), forecast.path, passes[number - 1]
    top, bottom = figure.subfigures(2, height_ratios=(1, 2.3))
    overview = top.subplots()
    for index, one in enumerate(passes, 1):
        times_s = _times_s(one, 20)
        kilometres, colour = path.ranges_m(times_s) / 1e3, "C1" if one is shown else "C0"
        overview.plot(times_s / 3600, kilometres, colour)
        nearest = one.closest_s / 3600, kilometres.min()
        overview.plot(*nearest, "o", color=colour, ms=4)
        if len(passes) <= _NUMBERED or one is shown:
            overview.annotate(str(index), nearest, (5, -3), textcoords="offset points")
    overview.set_title(f"Passes of {name}, with both legs in sight", parse_math=False)
    overview.set(xlabel=f"Hours from {stamp(path.origin)}", ylabel="Range (km)")
    overview.set(xlim=(0, span_s / 3600), ylim=(0, None))

    times_s = _times_s(shown, 150)
    columns = forecast.samples(times_s)
    keys = [key for key in _PANELS if columns[key] is not None]
    bottom.suptitle(f"Pass {number}, which rises at {stamp(path.origin, shown.rise_s)}")
    bottom.supxlabel("Seconds from the rise", fontsize="medium")
    panels = bottom.subplots(2, 3 if len(keys) > 5 else 2, sharex=True)
    for panel, key in zip(panels.flat, keys, strict=False):
        label, unit = _PANELS[key]
        panel.plot(times_s - shown.rise_s, columns[key] / unit, "C1")
        panel.set_ylabel(label)
        panel.grid(alpha=0.3)
    return figure


def _times_s(one: Pass, count: int) -> np.ndarray:
    """The times at which to draw a pass: densest at the closest approach, where it bends most."""
    shares = np.linspace(0, 1, count) ** 2
    before, after = (
        one.closest_s + shares * (end - one.closest_s) for end in (one.rise_s, one.set_s)
    )
    return np.concatenate([before[:0:-1], after])
