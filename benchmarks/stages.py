"""Each stage of `Estimator.estimate` beside its FFTs alone."""

import math
from collections.abc import Iterator
from functools import partial

import scenes
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar._kernels import Echo
from gnuradio.otfs_radar.estimation.pursuit import PEAKS
from gnuradio.otfs_radar.estimation.search_plan import SearchPlan
from gnuradio.otfs_radar.estimation.searcher import Searcher
from meters import Figure, fftw_call, units
from physics import TABLE_I, TABLE_I_WINDOW


def measure() -> Iterator[Figure]:
    observation = otfs.Estimator(TABLE_I, TABLE_I_WINDOW).observe(*scenes.frames(1, [30])[0])
    searcher = Searcher(TABLE_I, TABLE_I_WINDOW)
    plan, frame = SearchPlan.cheapest(TABLE_I, TABLE_I_WINDOW), searcher.frame
    searcher.load(observation)
    frame.interpolate(quick=True)
    peak = searcher.peaks(PEAKS, 0)[0]
    start = [Echo(peak.arrival, peak.doppler)]
    echo = frame.refine(start)[0].echo

    # The quick filter takes 2,048 points for 1,536 outputs. A map has 12 lags of margin.
    along = fftw_call([plan.size], 16)
    across, filtering = fftw_call([plan.rows], plan.tile + 12), fftw_call([2048])
    alongs = math.ceil(TABLE_I.cells / plan.batch) // 16 * (2 + plan.band_count)
    stages = {
        "scale the frame": (partial(searcher.load, observation), []),
        f"search {plan.band_count} bands, and pick the peaks": (
            partial(searcher.peaks, PEAKS, 0),
            [along] * alongs + [across] * plan.band_count,
        ),
        "interpolate the sent frame": (partial(frame.interpolate, True), [filtering] * 86),
        "refine one echo": (partial(frame.refine, start), []),
        "cancel it": (partial(frame.add, echo), []),
        "look under it (count unknown)": (partial(searcher.peaks_near, echo, 4), []),
    }
    for name, (call, transforms) in stages.items():
        yield Figure(name, units([call] * 10), "units")
        if transforms:
            yield Figure("  its FFTs alone", len(transforms) * units(transforms * 4), "units")
