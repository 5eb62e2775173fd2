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
    searcher = Searcher(TABLE_I, TABLE_I_WINDOW, repeatable=False)
    plan, frame = SearchPlan.cheapest(TABLE_I, TABLE_I_WINDOW), searcher.frame
    searcher.load(observation)
    peak = searcher.peaks(PEAKS, 0)[0]
    start = [Echo(peak.arrival, peak.doppler)]
    echo = frame.refine(start)[0].echo

    # The half-sample filter takes 8,192 points for 6,144 outputs. A map has 12 lags of margin.
    along = fftw_call([plan.size], math.ceil(TABLE_I.cells / plan.batch))
    across, filtering = fftw_call([plan.rows], plan.tile + 12), fftw_call([8192], 11)
    stages = {
        "scale, interpolate and transform the frame": (
            partial(searcher.load, observation),
            [filtering, filtering, along],
        ),
        f"search {plan.band_count} bands, and pick the peaks": (
            partial(searcher.peaks, PEAKS, 0),
            [along, *[along, across] * plan.band_count],
        ),
        "refine one echo": (partial(frame.refine, start), []),
        "cancel it": (partial(frame.add, echo), []),
        "look under it (count unknown)": (partial(searcher.nearby.peaks, frame, echo, 4), []),
    }
    for name, (call, transforms) in stages.items():
        yield Figure(name, units([call] * 10), "units")
        if transforms:
            yield Figure("  its FFTs alone", len(transforms) * units(transforms * 4), "units")
