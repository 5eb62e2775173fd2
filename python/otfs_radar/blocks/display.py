"""The live display."""

import dataclasses
import threading
import time
from collections import deque
from typing import Any

import numpy as np
import pmt

from .. import checks
from ..checks import InputError, Reals
from ..plots.snapshot import Snapshot
from ..plots.watch import Captions, Watch
from . import messages, view
from .guard import Block

_MOST_WAITING = 4096


class Display(Block):
    """Shows the range/rate map, the targets, their recent ranges and the receiver's state in Qt.

    Connect the message port `view` to that of a Receiver or an estimator sink, and put the
    attribute `widget` in a Qt window. Connect `status` to the Receiver or the gate, so that the
    display can say why no frames come. The port `tracks` is for a separate tracker block; the
    estimator's own tracks come with the view. `history_s` is the length of the plot of ranges, and
    `parent` is the widget's Qt parent.

    The block keeps only the newest view, which the window fetches when it has time, so slow drawing
    does not hold up the radar.
    """

    def __init__(self, history_s: float = 10.0, parent: Any = None) -> None:
        history_s = checks.positive("history_s", history_s, 3600)
        try:
            from ..plots.live import LiveWidget
        except ImportError as error:
            raise InputError(
                f"the display needs PyQt5 and pyqtgraph ({error}); on Debian or Ubuntu, "
                "apt install python3-pyqt5 python3-pyqtgraph"
            ) from None
        self._lock = threading.Lock()
        self._view = self._tracks = None
        self._trail: deque[Reals] = deque(maxlen=_MOST_WAITING)
        self._watch = Watch(time.monotonic())
        self.widget = LiveWidget(self._fetch, self._captions, history_s, parent)
        super().__init__("otfs_display", 0, 0)
        messages.listen(self, messages.VIEW, self._keep_view)
        messages.listen(self, messages.TRACKS, self._keep_tracks)
        messages.listen(self, messages.STATUS, self._keep_status)

    def _keep_view(self, message: Any) -> None:
        trail = view.read_trail(message)
        with self._lock:
            self._view = message
            self._trail.append(trail)

    def _keep_tracks(self, message: Any) -> None:
        self._tracks = message

    def _keep_status(self, message: Any) -> None:
        status = messages.read_status(message)
        with self._lock:
            self._watch.see_status(status, time.monotonic())

    def _captions(self) -> Captions:
        with self._lock:
            return self._watch.captions(time.monotonic())

    def _fetch(self) -> tuple[Snapshot, Reals] | None:
        with self._lock:
            message, self._view = self._view, None
            trails = [self._trail.popleft() for _ in range(len(self._trail))]
        if message is None:
            return None
        snapshot = view.read_snapshot(message)
        with self._lock:
            self._watch.see_view(snapshot.status, time.monotonic())
        if self._tracks is not None and not snapshot.tracks:
            rows = pmt.to_python(self._tracks)[messages.TRACKS]
            trails += [np.array([[row["time_s"], row["range_m"], row["track"]]]) for row in rows]
            moved = [messages.track_at(row, snapshot.time_s) for row in rows]
            snapshot = dataclasses.replace(snapshot, tracks=moved)
        return snapshot, np.concatenate(trails)
