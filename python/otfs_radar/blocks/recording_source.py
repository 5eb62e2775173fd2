"""Plays a recording."""

import math
import os
from collections import deque
from fractions import Fraction

from .. import checks
from ..checks import InputError
from ..recordings.options import Options
from ..recordings.recording import Recording, open_recording
from .bridge import Outlet, Piece
from .guard import CHUNK
from .radio_tags import Mark, mark_tags, split_time


class RecordingSource(Outlet):
    """A recording's samples, once, with a radio's tags on the first of every segment.

    rx_time is `start_s` at the first sample, plus `epoch_s`: the whole seconds that keep it from
    being negative. With `verify` a wrong checksum is an error at the end. The other keywords
    are those of `open_recording`.
    """

    def __init__(
        self,
        recording: Recording | str | os.PathLike[str],
        start_s: float = 0.0,
        channel: int | None = None,
        datatype: str | None = None,
        sample_rate_hz: float | None = None,
        frequency_hz: float | None = None,
        verify: bool = True,
        channels: int | None = None,
        swap_iq: bool = False,
        header_bytes: int | None = None,
    ) -> None:
        options = channel, datatype, sample_rate_hz, frequency_hz, channels, swap_iq, header_bytes
        if not isinstance(recording, Recording):
            recording = open_recording(recording, *options)
        elif Options(*options) != Options():
            raise InputError(f"{recording.path}: already open; give open_recording the options")
        self.recording, rate_hz = recording, recording.sample_rate_hz
        start = Fraction(checks.number("start_s", start_s, -1e12, 1e12))
        times = [
            None if s.position is None else start + Fraction(s.position) / Fraction(rate_hz)
            for s in recording.segments
        ]
        self.epoch_s = max([0, *(math.ceil(-time) for time in times if time is not None)])
        self._marks = deque(
            Mark(
                segment.first,
                None if time is None else split_time(time + self.epoch_s),
                rate_hz,
                segment.frequency_hz or None,
            )
            for segment, time in zip(recording.segments, times, strict=True)
        )
        self._blocks, self._played = recording.blocks(CHUNK, verify), 0
        super().__init__("otfs_recording_source")

    def next_piece(self, wait: bool) -> Piece:
        samples, tags = next(self._blocks), []
        self._played += samples.size
        while self._marks and self._marks[0].offset < self._played:
            tags += mark_tags(self._marks.popleft())
        return samples, tags
