"""What the gate and the sink of one Receiver tell each other, beside the stream."""

import threading
from collections import deque
from collections.abc import Sequence

from ..receiver.references import Reference, Sent
from ..receiver.status import Status
from ..receiver.timeline import PendingError
from ..tracking.processor import frames_at_once
from ..tracking.steering import Steering
from ..waveform.grid import Waveform
from ..waveform.motion import State
from .guard import POLL_S


class Link(Reference):
    """The gate hands over each frame's reference, and the sink answers with its targets."""

    def __init__(self, waveform: Waveform) -> None:
        self.waveform, self.status = waveform, Status()
        self._changed = threading.Condition()
        self._sent: deque[Sent | None] = deque()
        self._answers: deque[tuple[float, Sequence[State]]] = deque()
        self._handed = self._read = 0
        self._lead = 2 * frames_at_once(waveform) - 1

    def hand(self, sent: Sent | None) -> None:
        self._sent.append(sent)
        self._handed += 1

    def frame(self, position: int) -> Sent | None:
        return self._sent.popleft()

    def answer(self, time_s: float, targets: Sequence[State]) -> None:
        with self._changed:
            self._answers.append((time_s, targets))
            self._changed.notify_all()

    def steer(self, steering: Steering, follow: bool, wait: bool) -> None:
        """A window that follows uses all answers but the last few frames'. The sink then works on
        those meanwhile, and the result does not depend on which of the two is faster.
        """
        if follow:
            self._take(max(self._handed - self._lead, min(self._handed, 1)), steering, wait)
        else:
            self._take(self._read + len(self._answers), steering, wait)

    def drain(self, steering: Steering, wait: bool) -> None:
        self._take(self._handed, steering, wait)

    def _take(self, count: int, steering: Steering, wait: bool) -> None:
        with self._changed:
            if not self._changed.wait_for(
                lambda: self._read + len(self._answers) >= count, POLL_S * wait
            ):
                raise PendingError
            for _ in range(count - self._read):
                steering.see(*self._answers.popleft())
                self._read += 1
