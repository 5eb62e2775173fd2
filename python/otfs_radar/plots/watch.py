"""What the live display says about the receiver, whether or not pictures are coming."""

from typing import NamedTuple

from ..results import health
from ..results.records import Record

_PATIENCE_S, _PATIENCE_PAUSES = 5.0, 3
_GATE_KEYS = "locked", "lock_state", "frames_dropped", "frames_clipped"


class Captions(NamedTuple):
    """The banner, which is empty if all is well, the line of levels, and the load with its text."""

    alarm: str
    levels: str
    counts: str
    load: float


class Watch:
    """Joins the status that comes with each picture to that from the port `status`.

    The port's sender may be a separate gate. A gate knows the lock and the dropped frames, but only
    the estimator behind it knows the levels and the load. Times are on any steady clock.
    """

    def __init__(self, now_s: float) -> None:
        self._viewed: Record | None = None
        self._told: Record | None = None
        self._told_before: Record | None = None
        self._alive_s, self._pause_s = now_s, 0.0

    def see_view(self, status: Record, now_s: float) -> None:
        self._viewed = status
        self._note_life(now_s)

    def see_status(self, status: Record, now_s: float) -> None:
        told = self._told
        if status["frames_done"] > (told["frames_done"] if told else 0):
            self._note_life(now_s)
        if told and any(status[key] != told[key] for key in ("frames_done", "frames_unusable")):
            self._told_before = told
        self._told = status

    def captions(self, now_s: float) -> Captions:
        status, told = self._viewed or self._told, self._told
        if status and told:
            is_whole = told["load"] > 0 or self._viewed is None  # A gate has no load.
            status = told if is_whole else status | {key: told[key] for key in _GATE_KEYS}
        alarm = (
            health.alarm(status, self._told_before if status is told else None) if status else ""
        )
        idle_s = now_s - self._alive_s
        is_explained = status is not None and alarm != status["warning"]
        if not is_explained and idle_s > max(_PATIENCE_S, _PATIENCE_PAUSES * self._pause_s):
            advice = "; connect the display's port status to see the lock" * (told is None)
            alarm = f"no frame has come for {idle_s:.0f} s{advice}"
        if status is None:
            return Captions(health.sentence(alarm), "", "Waiting for the first frame", 0.0)
        levels = health.levels(status) if status["locked"] else ""
        return Captions(
            health.sentence(alarm), health.sentence(levels), health.counts(status), status["load"]
        )

    def _note_life(self, now_s: float) -> None:
        self._alive_s, self._pause_s = now_s, now_s - self._alive_s
