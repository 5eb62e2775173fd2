"""Measures a radio's own delay from what it hears over a cable."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..checks import Samples
from ..receiver.framer import Framer
from ..receiver.references import Reference
from ..receiver.settings import DirectPath, RadioSettings
from ..receiver.status import Status
from ..waveform.window import Window

_FRAMES = 8
_EARLY_FRAMES, _MOST_FRAMES = 8, 4096  # Searched past the expected frame, and in all.


@dataclass(frozen=True)
class Arrivals:
    """How long each frame took from leaving to being sampled, and how well it was heard."""

    delays_s: tuple[float, ...]
    status: Status


def measure_arrivals(
    reference: Reference, radio: RadioSettings, samples: Samples, start_s: float
) -> Arrivals:
    """`samples` have no gap, and begin `start_s` after frame 0 was to leave.

    The receiver synchronises to them as if they came from range 0. That finds a delay of any
    length, which a search around the expected time would not.
    """
    waveform = reference.waveform
    window = Window((0, waveform.range_cell_m), (0, waveform.rate_cell_mps))
    ahead = min(max(math.ceil(start_s / waveform.frame_s), 0) + _EARLY_FRAMES, _MOST_FRAMES)
    direct = DirectPath(cancel=False, sync=True, search_frames=ahead)
    framer = Framer(waveform, window, "frame", radio, direct, reference)
    framer.timeline.append(samples.astype(np.complex64, copy=False))
    framer.timeline.ended = True
    rate_hz = radio.sample_rate_hz or waveform.sample_rate_hz
    delays_s = [
        start_s + (frame.departure or 0.0) / rate_hz - waveform.frame_time_s(frame.position)
        for frame in itertools.islice(framer.frames(), _FRAMES)
    ]
    return Arrivals(tuple(delays_s), framer.status)
