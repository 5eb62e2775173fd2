"""The tracker block."""

import dataclasses
import os
from pathlib import Path
from typing import Any

from ..checks import InputError
from ..results.records import TRACK_COLUMNS, RecordWriter, track_records
from ..tracking.settings import TrackingSettings
from ..tracking.tracker import Tracker
from ..waveform.grid import Waveform
from . import messages
from .guard import Block


class TrackerSink(Block):
    """Tracks the targets in the messages of an estimator sink's port `frames`.

    After each frame the confirmed tracks go out on the port `tracks`, and to the .csv or .jsonl
    file `path`.
    """

    def __init__(
        self,
        waveform: Waveform,
        tracking: TrackingSettings | None = None,
        path: str | os.PathLike[str] | None = None,
    ) -> None:
        self._tracker = Tracker(waveform, tracking)
        self._writer = RecordWriter.to_file(Path(path), TRACK_COLUMNS) if path else None
        super().__init__("otfs_tracker_sink", 0, 0)
        self._port = messages.Port(self, messages.TRACKS)
        messages.listen(self, messages.FRAMES, self._update)

    def _update(self, message: Any) -> None:
        try:
            result = messages.read_frame(message)
        except (LookupError, TypeError):
            raise InputError("frames: connect this port to the estimator's port `frames`") from None
        tracks = self._tracker.update(result.frame, result.detections)
        result = dataclasses.replace(result, tracks=tracks)
        if self._writer:
            self._writer.write(track_records(result))
        self._port.send(lambda: messages.tracks_message(result))
