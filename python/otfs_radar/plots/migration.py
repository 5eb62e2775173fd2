"""One target with and without compensation of its range walk."""

import numpy as np
from matplotlib.figure import Figure

from ..channel.targets import Target
from ..estimation import clock
from ..estimation.observation import Observation
from ..estimation.picture import close_up
from . import figures
from .units import range_unit, rate_unit


def compare(observation: Observation, target: Target) -> Figure:
    waveform = observation.waveform
    seen = clock.apparent_state(target.at(0), observation.gate)
    if observation.aim:
        observation = clock.apparent(observation, observation.aim)
    walk = seen.rate_mps * waveform.burst_s / waveform.range_cell_m
    cells = np.linspace(-1, 1, 161) * (5 + abs(walk))
    across_m, up_mps = cells * waveform.range_cell_m, cells * waveform.rate_cell_mps
    plain, sharp = (
        close_up(observation, seen.range_m + across_m, seen.rate_mps + up_mps, compensate)
        for compensate in (False, True)
    )
    ranges_m, rates_mps = target.range_m + across_m, target.rate_mps + up_mps

    across, up = range_unit(ranges_m), rate_unit(rates_mps)
    figure = figures.new(10, 4.4)
    panels = figure.subplots(1, 2, sharey=True)
    titles = "Without migration compensation", "With migration compensation"
    for panel, decibels, title in zip(panels, (plain, sharp), titles, strict=True):
        image = panel.pcolormesh(
            ranges_m / across.size,
            rates_mps / up.size,
            decibels,
            vmin=sharp.max() - 25,
            vmax=sharp.max(),
            rasterized=True,
        )
        panel.plot(
            target.range_m / across.size,
            target.rate_mps / up.size,
            "r+",
            markersize=12,
            label="truth",
        )
        panel.set(title=f"{title}: peak {decibels.max():.1f} dB", xlabel=f"Range ({across.name})")
        panel.ticklabel_format(useOffset=False)
        panel.locator_params(axis="x", nbins=6)
        panel.legend(loc="upper right")
    panels[0].set_ylabel(f"Range rate ({up.name})")
    figure.colorbar(image, ax=panels, label="Integrated SNR (dB)")
    return figure
