"""Lines up two recordings by their start times, as far as those can be believed."""

import logging
from fractions import Fraction

from ..checks import InputError
from ..waveform.grid import SPEED_OF_LIGHT_MPS
from .clocks import POWER_ON_S, Clock, duration
from .recording import Recording


def start_offset_s(
    tx: Recording,
    rx: Recording,
    echo_s: float | None = None,
    remedy: str = "--rx-start or --sync",
) -> float:
    """How much later `rx` starts than `tx`: by their times, or else by their sample counters.

    A difference between times is ignored if a host's clock is known to have given one, or if it
    is no more than their last digit. Unless both count from a radio's start, a note says what was
    done and names the `remedy`. Given the longest delay of an echo, `echo_s`, a difference that
    leaves the recordings no overlap is an error.
    """
    if tx.start_ns is None or rx.start_ns is None:
        tx_s, rx_s = (end.first_index / Fraction(end.sample_rate_hz) for end in (tx, rx))
        offset_s = float(rx_s - tx_s)
        _check_overlap(tx, rx, offset_s, echo_s, "core:global_index", remedy)
        return offset_s
    offset_ns = rx.start_ns - tx.start_ns
    if not offset_ns:
        return 0.0
    offset_s, log = offset_ns / 10**9, logging.getLogger(__name__)
    found = f"{rx.path}: by its start time it begins {_size(offset_s)} {tx.path}"
    if doubt := _reason_to_ignore(tx, rx, offset_ns):
        log.warning(
            f"{found}. That is ignored, since {doubt}, and the two are taken to start together; "
            f"if they do not, give {remedy}"
        )
        return 0.0
    _check_overlap(tx, rx, offset_s, echo_s, "its start time", remedy)
    if not (_counts_from_power_on(tx) and _counts_from_power_on(rx)):
        log.warning(
            f"{found}, and every range includes that. If the times come from a host's clock, or "
            f"from two clocks, ranges are wrong or echoes are missed; then give {remedy}"
        )
    return offset_s


def _size(offset_s: float) -> str:
    metres = abs(offset_s) * SPEED_OF_LIGHT_MPS
    side = "after" if offset_s > 0 else "before"
    return f"{duration(abs(offset_s), 9)} ({metres:.{int(metres < 10)}f} m of path) {side}"


def _reason_to_ignore(tx: Recording, rx: Recording, offset_ns: int) -> str | None:
    for end in (tx, rx):
        if end.clock is Clock.HOST:
            return f"the time of {end.path.name} comes from a host's clock"
    if 1 < min(tx.time_step_ns, rx.time_step_ns) >= abs(offset_ns):
        return "it may be only the rounding of the times' last digit"
    return None


def _counts_from_power_on(end: Recording) -> bool:
    """A radio that knows the date may have been told it by a host, and is then no better."""
    return end.clock is Clock.RADIO and (end.start_ns or 0) < POWER_ON_S * 10**9


def _check_overlap(
    tx: Recording, rx: Recording, offset_s: float, echo_s: float | None, by: str, remedy: str
) -> None:
    tx_s, rx_s = (
        ((end.segments[-1].position or 0) + (end.samples or float("inf"))) / end.sample_rate_hz
        for end in (tx, rx)
    )
    if echo_s is not None and not -rx_s < offset_s < tx_s + echo_s:
        raise InputError(
            f"{rx.path}: by {by} it begins {_size(offset_s)} {tx.path}, so the two do not "
            f"overlap; give {remedy}"
        )
