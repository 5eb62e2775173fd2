"""Warnings that name the likely cause of wrong or missing results, and the way out."""

import logging

from ..waveform.motion import State
from ..waveform.window import Window
from .follower import NEAR_SAMPLES, Follower
from .status import Status

_log = logging.getLogger(__name__)


def overruled_tag(slip_s: float, status: Status) -> None:
    """Warn of the first tag that the signal contradicts, and then ever more rarely."""
    if status.tags_overruled & (status.tags_overruled - 1) == 0:
        _log.warning(
            "the radio's time (rx_time) is %.9g s %s what the direct signal shows; the receiver "
            "believes the signal, and has locked again",
            abs(slip_s),
            "behind" if slip_s > 0 else "ahead of",
        )


def lost_time() -> None:
    _log.warning(
        "samples were lost, and neither the radio's time nor a direct signal tells how many; "
        "nothing is reported until one of them does"
    )


def undecodable(constellation: str) -> None:
    _log.warning(
        "the direct signal's pilots are heard, but its data cannot be decoded as %s; check "
        "decode.constellation, and that decode.pilots lists every cell that carries no data. "
        "Otherwise the direct signal is too weak for this constellation",
        constellation,
    )


class DirectAdviser:
    """Warns once if the direct signal is not where the settings put it, and `sync` is off."""

    def __init__(self, follower: Follower) -> None:
        self._waveform, self._warned = follower.waveform, False

    def see(self, heard: State, declared: State, window: Window) -> None:
        waveform = self._waveform
        late_m, fast_mps = heard.range_m - declared.range_m, heard.rate_mps - declared.rate_mps
        late, fast = late_m / waveform.range_cell_m, fast_mps / waveform.rate_cell_mps
        # A range left at 0 stands for leakage, whose path may be a cell long.
        is_off = abs(late) > (0.5 if declared.range_m else 1.5) or abs(fast) > 1
        is_echo = abs(heard.rate_mps - window.middle[1]) < window.rate_span_mps and abs(fast) > 1
        if self._warned or not is_off or is_echo or (late > NEAR_SAMPLES and not declared.range_m):
            return
        self._warned = True
        _log.warning(
            "the direct signal arrives %.1f samples %s than direct.range_m says, at %+.1f m/s from "
            "direct.rate_mps. If a radio's delay or clock is the cause, every range is off by "
            "%+.0f m and every rate by %+.1f m/s: use --sync (direct.sync), --calibration or "
            "--rx-start. If the signal's path really is %.0f m long, say so under [direct]",
            *(abs(late), "later" if late > 0 else "earlier", fast_mps, late_m, fast_mps),
            heard.range_m,
        )
