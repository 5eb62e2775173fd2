"""Counts the frames, so that each is counted exactly once."""

from enum import Enum

from .status import Status


class Fate(Enum):
    """What became of a frame; each value is its count's name in `Status`."""

    DONE = "frames_done"
    UNUSABLE = "frames_unusable"
    HIT = "frames_hit"
    LATE = "frames_late"
    UNLOCKED = "frames_unlocked"
    UNDECODED = "frames_undecoded"
    CUT_OFF = "frames_cut_off"


class Ledger:
    """The only way past the frame `next` is to count it, or to take it and close it later."""

    def __init__(self, status: Status) -> None:
        self.status, self.next = status, 0

    def begin_at(self, frame: int) -> None:
        """If no frame counts yet, leave out those before the stream or before the first lock."""
        if self.status.first_frame is None:
            self.status.first_frame = self.next = max(frame, self.next)

    def skip_to(self, frame: int, fate: Fate) -> None:
        if frame > self.next:
            self.begin_at(self.next)
            self.close(fate, frame - self.next)
            self.next = frame

    def take(self) -> None:
        """The next frame goes on to the estimator, which closes it."""
        self.begin_at(self.next)
        self.next += 1

    def close(self, fate: Fate, count: int = 1) -> None:
        setattr(self.status, fate.value, getattr(self.status, fate.value) + count)
