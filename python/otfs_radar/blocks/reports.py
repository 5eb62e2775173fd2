"""What the receiving blocks give out: messages, files and the status."""

import logging
import os
import time
from collections.abc import Callable
from pathlib import Path

import pmt

from ..checks import InputError
from ..estimation.detection import FrameResult
from ..estimation.observation import Observation
from ..receiver.processor import Listener
from ..receiver.status import Status
from ..results import records
from ..tracking.settings import TrackingSettings
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import messages
from .intake import Intake
from .view import ViewPublisher

PORTS = messages.DETECTIONS, messages.FRAMES, messages.TRACKS, messages.VIEW
FileName = str | os.PathLike[str] | None
_STATUS_S, _WARNING_S = 0.5, 5.0


class Reports:
    """Sends each result on the `PORTS` of a block, writes it to the files, and calls the user's
    functions. `paths` are those of the detections and of the tracks.
    """

    def __init__(
        self,
        block: Intake,
        waveform: Waveform,
        window: Window,
        tracking: TrackingSettings | None,
        status: Status,
        paths: tuple[FileName, FileName],
        on_frame: Callable[[FrameResult], object] | None,
        on_observation: Listener | None,
    ) -> None:
        (path, tracks_path), self._on_frame, self._on_observation = paths, on_frame, on_observation
        if path and tracks_path and Path(path).resolve() == Path(tracks_path).resolve():
            raise InputError(f"{path}: detections and tracks need a file each")
        self._files = [
            (records.RecordWriter.to_file(Path(name), columns), rows_of)
            for name, columns, rows_of in (
                (path, records.detection_columns(window, tracking), records.detection_records),
                (tracks_path, records.TRACK_COLUMNS, records.track_records),
            )
            if name
        ]
        self._ports = {name: messages.Port(block, name) for name in PORTS}
        self._view = ViewPublisher(waveform, window, block, self._ports[messages.VIEW])
        self._block, self._status = block, status
        block.mail.farewells.append(self._close)

    def publish(self, result: FrameResult, observation: Observation) -> None:
        ports = self._ports
        if ports[messages.DETECTIONS].heard:
            for row in records.detection_records(result):
                ports[messages.DETECTIONS].publish(pmt.to_pmt(row))
        ports[messages.FRAMES].send(lambda: messages.frame_message(result))
        ports[messages.TRACKS].send(lambda: messages.tracks_message(result))
        if ports[messages.VIEW].heard:
            self._view.offer(result, observation, self._status.record)
        for writer, rows_of in self._files:
            writer.write(rows_of(result))
        if self._on_frame:
            self._on_frame(result)
        if self._on_observation:
            self._on_observation(result, observation)

    def _close(self) -> None:
        self._view.close()
        for writer, _ in self._files if self._block.pump.is_finished else ():
            writer.close()


class StatusReports:
    """Sends the status twice a second, when the lock changes and at the end."""

    def __init__(self, block: Intake, status: Status) -> None:
        self._port, self._status = messages.Port(block, messages.STATUS), status
        self._told_s, self._told_lock = 0.0, status.locked
        self._warned_s, self._warned_late = -_WARNING_S, 0
        block.pump.on_tick = self._tell
        block.mail.farewells.append(lambda: self._tell(last=True))

    def _tell(self, last: bool = False) -> None:
        status, now_s = self._status, time.monotonic()
        if not last and status.locked == self._told_lock and now_s < self._told_s + _STATUS_S:
            return
        self._told_s, self._told_lock = now_s, status.locked
        self._port.send(status.record)
        if status.frames_late > self._warned_late and (last or now_s > self._warned_s + _WARNING_S):
            self._warned_s, self._warned_late = now_s, status.frames_late
            logging.getLogger(__name__).warning(
                "the receiver is behind the radio, and has dropped %d frames", status.frames_late
            )
