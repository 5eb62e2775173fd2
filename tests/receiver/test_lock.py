"""The lock and the ledger alone, with no signal."""

from pathlib import Path

from gnuradio.otfs_radar.receiver.ledger import Fate, Ledger
from gnuradio.otfs_radar.receiver.lock import TRANSITIONS, TRIES, Lock, State
from gnuradio.otfs_radar.receiver.status import Status
from gnuradio.otfs_radar.receiver.timeline import Start
from gnuradio.otfs_radar.receiver.timing import Clock
from hypothesis import given
from hypothesis import strategies as st


def tracking(sync):
    lock = Lock(sync)
    lock.found(Clock())
    return lock


def test_without_the_signal_only_a_radio_that_tells_the_time_keeps_the_lock():
    for sync, start, expected in [
        (False, Start.TIMED, State.TIMED),
        (False, Start.UNKNOWN, State.SEARCHING),
        (True, Start.TIMED, State.SEARCHING),
    ]:
        lock = tracking(sync)
        lock.gap(start, 1000, 1500)
        for n in range(TRIES):
            assert not lock.is_cutting
            lock.not_found(1600 + 100 * n)
        assert lock.state is expected and lock.search.floor.time_at(1500) == 1000


def test_a_radio_that_was_wrong_is_believed_again_only_once_the_signal_agrees():
    lock = tracking(sync=False)
    for moved, state in (True, State.CHECKING), (False, State.SEARCHING), (False, State.CHECKING):
        lock.gap(Start.TIMED, 1000, 1500)
        assert lock.state is state
        assert lock.found(Clock(time=-250 * moved), moved) == moved


@given(st.lists(st.tuples(st.integers(-3, 50), st.sampled_from(Fate))))
def test_every_frame_that_the_ledger_passes_is_counted_once(steps):
    ledger = Ledger(Status())
    ledger.begin_at(7)
    for ahead, fate in steps:
        ledger.skip_to(ledger.next + ahead, fate)
        ledger.take()
        ledger.close(Fate.DONE)
    assert ledger.status.frames_counted == ledger.next - 7 == sum(max(n, 0) + 1 for n, _ in steps)


def test_the_manual_draws_the_table_of_transitions():
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text()
    drawn = {line.strip() for line in page.splitlines() if " --> " in line and ": " in line}
    assert drawn == {
        f"{state.name} --> {after.name}: {event.name}"
        for state, row in TRANSITIONS.items()
        for event, after in row.items()
    }
