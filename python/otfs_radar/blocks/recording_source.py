"""Plays a recording."""

import os

from ..io.recording import Recording, open_recording
from .bridge import Outlet, Piece
from .guard import CHUNK


class RecordingSource(Outlet):
    """The samples of a SigMF recording of any complex type, once."""

    def __init__(self, recording: Recording | str | os.PathLike[str]) -> None:
        self.recording = (
            recording if isinstance(recording, Recording) else open_recording(recording)
        )
        self._blocks = self.recording.blocks(CHUNK // 2)
        super().__init__("otfs_recording_source")

    def next_piece(self, wait: bool) -> Piece:
        return next(self._blocks), []
