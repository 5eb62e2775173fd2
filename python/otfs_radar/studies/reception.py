"""One trial as a stream: through the impaired channel and the whole receiver."""

import cmath
import contextlib
import itertools
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..channel.channel import Channel
from ..channel.targets import Target
from ..checks import Samples
from ..estimation.detection import Detection
from ..receiver import advice
from ..receiver.decoding.reference import DecodedReference
from ..receiver.radar import ANTENNA, Radar
from ..receiver.references import Reference, SeededReference
from ..receiver.settings import RadioSettings
from ..scenes.antennas import at_reference
from ..waveform.layout import DecodeSettings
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
    waveform, impairments, trial = point.waveform, point.impairments, point.trial
    assert impairments and point.direct
    judged = _FRAMES_TO_LOCK if point.direct.sync or trial.reference != "known" else 0
    seed = int(np.random.default_rng([trial.seed, 3, number]).integers(2**63))
    decode = (
        DecodeSettings(trial.constellation, trial.pilots) if trial.reference == "decoded" else None
    )
    sent = SeededReference(waveform, seed, trial.constellation, decode=decode)
    flying = [_target(point, echo, waveform.frame_time_s(judged)) for echo in targets]
    channel = Channel.for_waveform(waveform, flying, 1.0, seed, impairments)
    tuned_hz = waveform.carrier_hz + impairments.offset_hz
    radio = RadioSettings(channel.output_rate_hz, tuned_hz, delay_s=impairments.delay_s)
    reference: Reference | str = DecodedReference(waveform, decode) if decode else sent
    heard: Iterator[Samples | None] = itertools.repeat(None)
    if trial.reference == ANTENNA:
        reference, heard = ANTENNA, _second_antenna(point, sent, seed)
    radar = Radar(waveform, point.window, reference, radio, point.direct, settings=point.estimator)

    span = GateSpan.of(waveform, point.window)
    last = span.start + span.length + (judged + 2) * waveform.frame_samples + _PIECE
    left, results = channel.output_index(last), []
    with _without_advice() if decode else contextlib.nullcontext():
        for piece, other in zip(_received(channel, sent), heard, strict=True):
            results += radar.feed(piece, other)
            left -= piece.size
            if left <= 0 or (results and results[-1].frame >= judged):
                break
        results += radar.finish()
    return [found for result in results if result.frame == judged for found in result.detections]


@contextlib.contextmanager
def _without_advice() -> Iterator[None]:
    """A frame that cannot be decoded is a study's result, and needs no warning in every trial."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger(advice.__name__)
    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)


def _target(point: Point, echo: Echo, time_s: float) -> Target:
    """The target that gives this echo of the frame that leaves at `time_s`.

    An echo's gain holds when the gate opens, and includes the carrier's phase along the path.
    """
    cycles = (echo.range_m - moved_m(point.window, echo.rate_mps)) / point.waveform.wavelength_m
    phase_rad = cmath.phase(echo.gain) + 2 * math.pi * math.remainder(cycles, 1)
    path = _Since(State(echo.range_m, echo.rate_mps), time_s)
    return Target.on(path, amplitude=abs(echo.gain), phase_rad=phase_rad)


def _second_antenna(point: Point, sent: SeededReference, seed: int) -> Iterator[Samples]:
    """What a reference antenna hears, scaled so that echoes keep their true amplitudes."""
    assert point.impairments and point.impairments.direct_db is not None
    level_db = point.impairments.direct_db + point.trial.reference_gain_db
    impairments = at_reference(point.impairments, level_db)
    channel = Channel.for_waveform(point.waveform, [], 1.0, seed, impairments, antenna=1)
    return (piece * np.float32(10 ** (-level_db / 20)) for piece in _received(channel, sent))


def _received(channel: Channel, sent: SeededReference) -> Iterator[Samples]:
    """Pieces of one length, without end: the transmitter never stops, so its direct signal lies
    over all of a frame's echoes.
    """
    held = np.zeros(0, np.complex64)
    for frame in itertools.count():
        samples = np.pad(sent.frame(frame).samples, (0, sent.waveform.guard_samples))
        held = np.concatenate([held, *channel.push(samples)])
        *pieces, held = np.split(held, range(_PIECE, held.size + 1, _PIECE))
        yield from pieces
