"""Runs a flowgraph that has a radio, which never ends by itself."""

import signal
import sys
import time
from collections.abc import Callable
from types import TracebackType
from typing import Any

from .. import checks
from ..checks import InputError
from ..receiver.status import Status
from ..results import health
from ..results.records import Record
from . import guard
from .device import Device

_REPORT_S = 1.0


def operate(flowgraph: Any, device: Device, status: Status | None = None, frames: int = 0) -> int:
    """Start the flowgraph, show it if it is a Qt window, and return the exit status.

    It runs until a signal comes, its window is closed, or `frames` frames have been estimated (by
    the receiver whose `status` is given) or else sent. If a block fails, the whole flowgraph stops,
    so that the radio does not go on transmitting. It stops likewise if the radio has missed the
    time on which the ranges rest. The radio's other faults are shown while they last.
    """
    frames, signals = checks.whole("frames", frames), list[int]()
    windowed, sent, reported_s = hasattr(flowgraph, "show"), 0, time.monotonic()
    frame_samples = device.waveform.frame_samples * device.tx.tuning(device.waveform).ratio
    watchdog, failed = device.watchdog, False
    watchdog.status, reported = status, status.record() if status else None

    def report() -> None:
        nonlocal reported
        counts = describe(status, reported) if status else f"{sent} frames sent"
        reported = status.record() if status else None
        print(*watchdog.faults(), counts, sep="\n", file=sys.stderr, flush=True)

    def is_over() -> bool:
        nonlocal sent, reported_s, failed
        # Judged only while running: a transmitter that is being stopped may run out of samples.
        failed = bool(watchdog.faults() and watchdog.failure)
        if status is None:
            sent = int(device.sink.nitems_read(0) / frame_samples)
        if not windowed and time.monotonic() > reported_s + _REPORT_S:
            reported_s = time.monotonic()
            report()
        done = status.frames_done if status else sent
        return bool(signals) or failed or guard.has_failed() or 0 < frames <= done

    stops = signal.SIGINT, signal.SIGTERM
    before = [signal.signal(stop, lambda number, _: signals.append(number)) for stop in stops]
    device.arm()
    flowgraph.start()
    ended = guard.watch_end(flowgraph)
    try:
        if windowed:
            _show_until(flowgraph, is_over, watchdog.faults)
        else:
            while not is_over():
                time.sleep(guard.POLL_S)
    finally:
        for stop, handler in zip(stops, before, strict=True):
            signal.signal(stop, handler)
        guard.wind_down(flowgraph, ended)
    report()
    return int(failed or guard.has_failed())  # Either has printed its error.


def describe(status: Status, before: Record | None = None) -> str:
    """One line of counts and levels, under a warning if the receiver sees less than it should."""
    text = (
        f"{status.frames_done} frames done, {status.frames_dropped} dropped, "
        f"{status.frames_clipped} clipped; {'locked' if status.locked else 'not locked'}; "
        f"load {status.load:.0%}"
    )
    if status.direct_db is not None:
        text += f"; direct signal {status.direct_db:.1f} dB, clock {status.clock_ppm:+.2f} ppm"
    record = status.record()
    if status.locked and (levels := health.levels(record)):
        text += f"; {levels}"
    alarm = health.alarm(record, before)
    return f"warning: {alarm}\n{text}" if alarm else text


def _show_until(window: Any, is_over: Callable[[], bool], faults: Callable[[], list[str]]) -> None:
    """The radio's faults appear in a red banner along the top of the window."""
    from PyQt5 import QtCore, QtWidgets

    from ..plots.snapshot import ALARM_STYLE

    banner = QtWidgets.QLabel(window, objectName="otfs_faults", wordWrap=True, visible=False)
    banner.setTextFormat(QtCore.Qt.PlainText)
    banner.setStyleSheet(ALARM_STYLE)
    if window.layout():
        window.layout().setMenuBar(banner)

    def tick() -> None:
        banner.setText("\n".join(faults()))
        banner.setVisible(bool(banner.text()))
        if is_over():
            application.quit()

    application, timer = QtCore.QCoreApplication.instance(), QtCore.QTimer()
    timer.timeout.connect(tick)
    timer.start(round(guard.POLL_S * 1000))
    window.show()
    application.exec_()
    timer.stop()


def plain_errors() -> None:
    """From now on, an error that the user can mend ends the program without a traceback."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, at: TracebackType | None) -> None:
        if isinstance(error, InputError | OSError):
            print(error, file=sys.stderr)
        else:
            usual(kind, error, at)

    sys.excepthook = hook
