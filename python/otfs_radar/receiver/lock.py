"""Whether the receiver knows the time, as named states and events.

Theory of operation
-------------------
A range is a delay, so a frame is only estimated while the receiver knows when it left. That
knowledge is the `clock`, and it has two sources: the radio's own count of time, and the direct
signal. Where they disagree, the signal wins.

Frames are cut in two states. In TIMED the radio's word is all there is. In TRACKING the direct
signal confirms the clock in every frame, and with `sync` it also steers the clock.

In the other states the receiver tries one snippet of samples after another for the direct signal.
It is CHECKING when it has a clock that is in doubt, because the radio reported a gap or the signal
was not where it should be. After a few tries it falls back on that clock, unless `sync` is on. It
is SEARCHING when it has no clock, and ACQUIRING when it never had one.

A radio whose time the signal has contradicted is not believed again until the signal agrees with
it. While the time is in doubt, only the `floor` is sure: the clock as if no sample had been lost.
"""

from dataclasses import dataclass
from enum import Enum, auto

from .timeline import Start
from .timing import Clock

TRIES = 3  # Snippets without the direct signal before it counts as gone.


class State(Enum):
    ACQUIRING = auto()
    TIMED = auto()
    TRACKING = auto()
    CHECKING = auto()
    SEARCHING = auto()


class Event(Enum):
    SIGNAL_FOUND = auto()  # The direct signal is heard, and the clock agrees with it.
    SIGNAL_MISSED = auto()  # It is not where the clock puts it.
    SIGNAL_GONE = auto()  # It is no longer looked for, and the clock stands.
    TIME_TOLD = auto()  # The radio says when its samples go on after a gap.
    TIME_LOST = auto()  # Nothing that can be believed says so.


# An event that a state does not list leaves that state as it is.
TRANSITIONS: dict[State, dict[Event, State]] = {
    State.ACQUIRING: {Event.SIGNAL_FOUND: State.TRACKING},
    State.TIMED: {Event.SIGNAL_FOUND: State.TRACKING, Event.TIME_LOST: State.SEARCHING},
    State.TRACKING: {
        Event.SIGNAL_MISSED: State.CHECKING,
        Event.SIGNAL_GONE: State.TIMED,
        Event.TIME_TOLD: State.CHECKING,
        Event.TIME_LOST: State.SEARCHING,
    },
    State.CHECKING: {
        Event.SIGNAL_FOUND: State.TRACKING,
        Event.SIGNAL_GONE: State.TIMED,
        Event.TIME_LOST: State.SEARCHING,
    },
    State.SEARCHING: {Event.SIGNAL_FOUND: State.TRACKING, Event.TIME_TOLD: State.CHECKING},
}


@dataclass
class Search:
    """Where the next snippet starts, and how many have failed. `told`: the clock is a tag's."""

    position: float
    floor: Clock
    told: bool = False
    tries: int = 0


class Lock:
    """The `state`, the `clock`, and while the time is in doubt the `search` for it."""

    def __init__(self, sync: bool) -> None:
        self.state = State.ACQUIRING if sync else State.TIMED
        self.clock, self.search = Clock(), Search(float("-inf"), Clock())
        self._sync, self._believes_radio = sync, True
        self._slipped = False  # The clock allows for a loss that the radio has not told of yet.

    @property
    def is_cutting(self) -> bool:
        return self.state in (State.TIMED, State.TRACKING)

    @property
    def is_locked(self) -> bool:
        return self.is_cutting or self.state is State.CHECKING

    def gap(self, start: Start, end: float, origin: float) -> None:
        """The stream breaks off at the position `end`, and goes on at `origin`."""
        if start is Start.DROPPED:  # The receiver's own count cannot be wrong.
            self.search.position = origin
            return
        floor = (self.clock if self.is_cutting else self.search.floor).resumed(end, origin)
        told = start is not Start.UNKNOWN and self.is_locked
        if start is Start.TIMED and not self._sync:
            self.clock, told, self._slipped = Clock(), True, False
        self.search = Search(origin, floor, told and not self._slipped)
        self._fire(Event.TIME_TOLD if told and self._believes_radio else Event.TIME_LOST)

    def missed(self, position: float) -> None:
        self.search = Search(position, self.clock)
        self._fire(Event.SIGNAL_MISSED)

    def not_found(self, following: float) -> None:
        """A snippet did not hold the signal. The next one starts at `following`."""
        self.search.position, self.search.tries = following, self.search.tries + 1
        if self.search.tries >= TRIES:
            self.gone()

    def gone(self) -> None:
        self._fire(Event.TIME_LOST if self._sync else Event.SIGNAL_GONE)

    def found(self, clock: Clock, moved: bool = False) -> bool:
        """Take the signal's clock, which may have `moved`. Return whether that overrules a tag."""
        overruled = not self.is_cutting and self.search.told and moved
        if not self.is_cutting and self.state is not State.ACQUIRING:
            self._believes_radio = not moved if self.search.told else self._believes_radio
            self._slipped = moved and not self.search.told
        self.clock = clock
        self._fire(Event.SIGNAL_FOUND)
        return overruled

    def _fire(self, event: Event) -> None:
        self.state = TRANSITIONS[self.state].get(event, self.state)
