"""A faint target rising out of the noise within a coherent run."""

import numpy as np
from matplotlib.figure import SubFigure

from ..tracking.coherent.growth import Growth
from .snapshot import ALARM_COLOUR

_LEAST_DB = 4.0  # Most of the noise stays below this, and is drawn dark.


def draw_growth(figure: SubFigure, growth: Growth) -> None:
    *panels, curve = figure.subplots(1, len(growth.maps) + 1)
    (range_m, rate_mps), offset = growth.reach, growth.offset
    most_db = max(10 * np.log10(max(each.max() for each in growth.maps.values())), _LEAST_DB + 1)
    for panel, (count, snrs) in zip(panels, growth.maps.items(), strict=True):
        image = panel.imshow(
            10 * np.log10(snrs + 1e-9),
            aspect="auto",
            interpolation="nearest",
            origin="lower",
            extent=(-range_m, range_m, -rate_mps, rate_mps),
            vmin=min(_LEAST_DB, most_db / 4),
            vmax=most_db,
        )
        if offset:
            panel.plot(*offset[:2], "o", color="r", fillstyle="none", markersize=14)
        panel.set(xlabel="Range offset (m)", title=f"{count} frame{'s' * (count > 1)}")
        panel.tick_params(labelleft=panel is panels[0])
    panels[0].set_ylabel("Rate offset (m/s)")
    figure.colorbar(image, ax=panels[-1], label="SNR (dB)")

    frames = np.arange(1, growth.snrs.size + 1)
    label = "The target" if offset else "The predicted path"
    curve.semilogx(frames, 10 * np.log10(np.maximum(growth.snrs, 0.1)), label=label)
    curve.axhline(10 * np.log10(growth.threshold), color=ALARM_COLOUR, ls="--", label="Threshold")
    curve.set(xlabel="Frames added", ylabel="SNR (dB)")
    curve.legend(loc="lower right", fontsize="small")
    found = "with its strongest target" if offset else "which shows no target"
    figure.suptitle(f"A coherent run, {found}. Offsets are from the predicted path in its middle.")
