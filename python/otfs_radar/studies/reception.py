"""One trial as a stream: through the impaired channel and the whole receiver."""

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..channel.channel import Channel
from ..channel.targets import Target
from ..checks import Samples
from ..estimation.detection import Detection
from ..receiver.radar import Radar
from ..receiver.references import SeededReference
from ..receiver.settings import RadioSettings
from ..waveform.motion import State
from ..waveform.window import GateSpan
from .scenes import Echo, moved_m
from .study import Point

_FRAMES_TO_LOCK = 2
_PIECE = 2**12  # Small, so that the radar stops soon after the frame that counts.


@dataclass(frozen=True)
class _Since:
    """A path that has `state` at `epoch_s`. One that recedes waits at range 0 until it is due."""

    state: State
    epoch_s: float

    def at(self, time_s: float) -> State:
        state = self.state.at(time_s - self.epoch_s)
        return state if state.range_m >= 0 or state.rate_mps > 0 else State(0.0)


def receive(point: Point, targets: list[Echo], number: int) -> list[Detection]:
    """What a new `Radar` reports for one frame of trial `number`; nothing if it drops that."""
    waveform, impairments = point.waveform, point.impairments
    assert impairments and point.direct
    judged = _FRAMES_TO_LOCK if point.direct.sync else 0
    seed = int(np.random.default_rng([point.trial.seed, 3, number]).integers(2**63))
    reference = SeededReference(waveform, seed, point.trial.constellation)
    flying = [_target(point, echo, waveform.frame_time_s(judged)) for echo in targets]
    channel = Channel.for_waveform(waveform, flying, 1.0, seed, impairments)
    tuned_hz = waveform.carrier_hz + impairments.offset_hz
    radio = RadioSettings(channel.output_rate_hz, tuned_hz, delay_s=impairments.delay_s)
    radar = Radar(waveform, point.window, reference, radio, point.direct, settings=point.estimator)

    span = GateSpan.of(waveform, point.window)
    last = span.start + span.length + (judged + 2) * waveform.frame_samples + _PIECE
    left, results = channel.output_index(last), []
    for piece in _received(channel, reference):
        results += radar.feed(piece)
        left -= piece.size
        if left <= 0 or (results and results[-1].frame >= judged):
            break
    results += radar.finish()
    return [found for result in results if result.frame == judged for found in result.detections]


def _target(point: Point, echo: Echo, time_s: float) -> Target:
    """The target that gives this echo of the frame that leaves at `time_s`.

    An echo's gain holds when the gate opens, and includes the carrier's phase along the path.
    """
    cycles = (echo.range_m - moved_m(point.window, echo.rate_mps)) / point.waveform.wavelength_m
    phase_rad = cmath.phase(echo.gain) + 2 * math.pi * math.remainder(cycles, 1)
    path = _Since(State(echo.range_m, echo.rate_mps), time_s)
    return Target.on(path, amplitude=abs(echo.gain), phase_rad=phase_rad)


def _received(channel: Channel, reference: SeededReference) -> Iterator[Samples]:
    """The transmitter never stops, so its direct signal lies over all of a frame's echoes."""
    for frame in itertools.count():
        sent = np.pad(reference.frame(frame).samples, (0, reference.waveform.guard_samples))
        for block in channel.push(sent):
            yield from np.split(block, range(_PIECE, block.size, _PIECE))
