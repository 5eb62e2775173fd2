"""A track's range profile and micro-Doppler spectrogram."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..checks import Reals
from ..tracking.signature.series import Series, Spectrogram
from . import figures

_SHOWN_DB = 35.0


def draw(title: str, series: Series, seen: Spectrogram, period_s: float | None) -> Figure:
    """Each picture has its mean over time beside it. Dropped frames are grey."""
    figure = figures.new(10, 6.5)
    figure.suptitle(title, parse_math=False)
    panels = figure.subplots(2, 2, sharex="col", sharey="row", width_ratios=(6, 1))
    for (picture, side), powers, places, name, label in (
        (panels[0], seen.by_range, series.ranges_m, "Range profile", "Path beyond the track (m)"),
        (panels[1], seen.by_rate, seen.rates_mps, "Micro-Doppler", "Rate over the track's (m/s)"),
    ):
        _image(figure, picture, seen, powers, places)
        picture.set_title(name, loc="left", fontsize="medium")
        picture.set_ylabel(label)
        side.plot(_decibels(powers[seen.heard > 0.5].mean(axis=0)), places, lw=1)
        side.grid(alpha=0.3)
    picture, side = panels[1]
    if not series.sees_rates:
        picture.set_title(
            "folded, since each frame is one short pulse", loc="right", fontsize="small"
        )
    means = seen.by_rate.mean(axis=0)
    held = abs(seen.rates_mps[means - np.median(means) >= np.ptp(means) / 300]).max()
    edge = min(max(1.5 * held, 16 * (seen.rates_mps[1] - seen.rates_mps[0])), seen.rates_mps[-1])
    picture.set(xlabel="Seconds from the start", ylim=(-edge, edge))
    side.set_xlabel("Mean (dB)")
    if period_s:
        ends_s, style = (
            (seen.times_s[0], seen.times_s[0] + period_s),
            {"arrowstyle": "<->", "color": "w"},
        )
        picture.annotate("", *((end_s, 0.8 * edge) for end_s in ends_s), arrowprops=style)
        picture.text(
            sum(ends_s) / 2, 0.8 * edge, f"{period_s:.4g} s", color="w", ha="center", va="bottom"
        )
    return figure


def _image(figure: Figure, panel: Axes, seen: Spectrogram, powers: Reals, places: Reals) -> None:
    levels_db = np.where(seen.heard[:, None] > 0.5, _decibels(powers), np.nan)
    top_db, half = max(float(np.nanmax(levels_db)), 10.0), (places[1] - places[0]) / 2
    panel.set_facecolor("0.6")
    image = panel.imshow(
        levels_db.T,
        aspect="auto",
        origin="lower",
        extent=(seen.times_s[0], seen.times_s[-1], places[0] - half, places[-1] + half),
        vmin=max(top_db - _SHOWN_DB, 0),
        vmax=top_db,
    )
    figure.colorbar(image, ax=panel, label="dB over the noise", pad=0.01)


def _decibels(powers: Reals) -> Reals:
    levels: Reals = 10 * np.log10(np.maximum(powers, 1e-3))
    return levels
