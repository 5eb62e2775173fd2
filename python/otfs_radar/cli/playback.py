"""Plays a recording to a scene's radar."""

import dataclasses
from collections.abc import Iterator
from fractions import Fraction

from ..receiver.processor import Listener
from ..receiver.radar import Radar
from ..receiver.references import Reference
from ..recordings.recording import Recording
from ..scenes.scene import Scene
from . import console

_PIECE = 2**17


def make_radar(
    scene: Scene, reference: Reference | None, rx: Recording, listener: Listener | None = None
) -> Radar:
    """The radar whose clock reads 0 when frame 0 starts to leave. Without a `reference` it makes
    the frames from the scene's seed.
    """
    full_scale = scene.radio.full_scale or rx.full_scale
    return Radar(
        scene.waveform,
        scene.window,
        reference or scene.make_reference(),
        dataclasses.replace(scene.radio, start_s=0.0, live=False, full_scale=full_scale),
        scene.direct,
        settings=scene.estimator,
        tracking=scene.tracking,
        on_observation=listener,
    )


def play(radar: Radar, rx: Recording, start_s: float) -> Iterator[None]:
    """Feed a recording whose first sample was taken at `start_s`, and yield after each piece."""
    rate_hz = rx.sample_rate_hz
    for segment, samples in rx.pieces(_PIECE, verify=False):
        if segment is not None:
            time_s = None
            if segment.position is not None:
                time_s = Fraction(start_s) + Fraction(segment.position) / Fraction(rate_hz)
            radar.mark(time_s, rate_hz, segment.frequency_hz or None)
        with console.uninterrupted():
            radar.feed(samples, wait=False)
        yield
        if radar.is_finished:
            break
    radar.finish()
