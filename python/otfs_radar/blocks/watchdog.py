"""Notices a radio that has stopped, missed its time, or could lose samples unseen.

GNU Radio's drivers hide these faults: after a timeout or a late start they just deliver nothing.
The watchdog therefore reads their sample counters and messages from a thread of its own, and so
works in any flowgraph, however that is run.
"""

import contextlib
import logging
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..radio.device_settings import DeviceSettings
from ..receiver.status import Status
from .drivers import End

SILENCE_S = 3.0
_POLL_S = 0.25
_ARM = "run the flowgraph with otfs_radar.operate, or call the device's arm() just before start()"


class Watchdog:
    """Logs each fault when it appears.

    `status` is the receiver's, if that is known. `failure` is set by a fault after which the run
    can give no right result.
    """

    def __init__(self, name: str, settings: DeviceSettings, ends: Mapping[str, End]) -> None:
        self.status: Status | None = None
        self.failure: str | None = None
        self._name, self._settings, self._ends = name, settings, ends
        self._flows = {end: _Flow(opened) for end, opened in ends.items()}
        self._faults: dict[str, str] = {}  # By their kind.
        self._logged: set[str] = set()
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def faults(self) -> list[str]:
        """What is wrong now, in sentences for the operator."""
        with self._lock:
            for end in self._ends:
                self._check_flow(end)
            if "tx" in self._ends:
                self._check_transmission()
            # Two channels lose the same samples, so a passive radar's later ranges stay right.
            if "rx" in self._ends and self._settings.mode != "passive":
                self._check_losses_show()
            return list(self._faults.values())

    def reset(self) -> None:
        """Forget the faults of an earlier run."""
        with self._lock:
            for opened in self._ends.values():
                opened.take_mishaps()
            self.failure, self._faults, self._logged = None, {}, set()

    def close(self) -> None:
        self._closed.set()
        if self._thread is not threading.current_thread():
            self._thread.join(_POLL_S)
        for opened in self._ends.values():
            opened.close()

    def _watch(self) -> None:
        while not self._closed.wait(_POLL_S):
            for flow in self._flows.values():
                flow.poll()
            self.faults()

    def _check_flow(self, end: str) -> None:
        flow, start_s = self._flows[end], self._settings.tx.start_s
        if flow.still_s < SILENCE_S + (start_s or 0):
            if flow.running and end in self._faults:
                del self._faults[end]
                self._logged.discard(end)
                logging.getLogger(__name__).warning("%s: samples flow again", self._name)
        elif end == "rx" and start_s is not None and not flow.samples:
            text = f"no samples have come, so the receiver has missed its timed start; {_ARM}"
            self._report(end, text, fatal=True)
        else:
            verb = "received" if end == "rx" else "transmitted"
            self._report(
                end,
                f"nothing has been {verb} for {SILENCE_S:.0f} s or more; check the radio's power "
                "and its USB or network link",
            )

    def _check_transmission(self) -> None:
        """Whatever delays the transmitter, its frames no longer leave at the planned times."""
        for mishap in self._ends["tx"].take_mishaps():
            if self._settings.sync:
                self._report(mishap, f"{mishap}, so receivers must find the time again")
            else:
                self._report(
                    mishap,
                    f"{mishap}, so the last few ranges may be wrong, and all later ones would be; "
                    "start again, or take the time from the direct signal (--timing direct)",
                    fatal=True,
                )

    def _check_losses_show(self) -> None:
        reason, status = self._ends["rx"].hides_losses(), self.status
        if status is None:
            unguarded = self._flows["rx"].samples > 0 and not self._settings.sync
        else:
            unguarded = status.frames_done > 0 and status.locked and status.direct_db is None
        if reason and unguarded:
            self._report(
                "losses",
                f"{reason}, so without a direct signal nothing can reveal lost samples, and every "
                "range after a loss would be wrong; let the receiver hear the transmitter",
            )
        else:
            self._faults.pop("losses", None)

    def _report(self, kind: str, text: str, fatal: bool = False) -> None:
        self._faults[kind] = text = f"{self._name}: {text}"
        if kind not in self._logged:
            self._logged.add(kind)
            logging.getLogger(__name__).log(logging.ERROR if fatal else logging.WARNING, "%s", text)
        if fatal:
            self.failure = self.failure or text


class _Flow:
    """How long a running block's sample counter has stood still.

    The time is counted in polls, so that a process that was suspended does not blame the radio.
    """

    def __init__(self, end: End) -> None:
        self._end, self._thread = end, _SchedulerThread(end.block)
        self.running, self.samples, self.still_s = False, 0, 0.0

    def poll(self) -> None:
        self.running = self._thread.exists()
        # While a flowgraph is being started, its counters do not exist yet.
        samples = self._end.samples() if self.running else self.samples
        self.still_s = self.still_s + _POLL_S if self.running and samples == self.samples else 0.0
        self.samples = samples


class _SchedulerThread:
    """The thread that runs a block, which GNU Radio names after it.

    A stock block has no other sign that tells a stopped flowgraph from a silent radio.
    """

    def __init__(self, block: Any) -> None:
        self._name = f"{block.name()}{block.unique_id()}"[:15].encode()  # Linux's longest.
        self._found: Path | None = None

    def exists(self) -> bool:
        if not (self._found and self._matches(self._found)):
            tasks = Path("/proc/self/task").iterdir()
            self._found = next(filter(self._matches, tasks), None)
        return self._found is not None

    def _matches(self, task: Path) -> bool:
        with contextlib.suppress(OSError):  # The thread has just ended.
            return (task / "comm").read_bytes().strip() == self._name
        return False
