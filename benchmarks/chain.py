"""Simulated flowgraphs from source to sink, unthrottled, and what a display costs them."""

import os
import statistics
import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

from gnuradio import gr
from gnuradio import otfs_radar as otfs
from meters import Figure, seconds
from physics import TABLE_I_WINDOW as WINDOW

WAVEFORM = otfs.Waveform(4e9, 15e3, 512, 128, guard_samples=512)
FRAMES = 1200


def _speed(separate: bool, app: Any = None) -> float:
    flowgraph, found = gr.top_block(), []
    target = otfs.Target.at_snr(WAVEFORM, 518e3, 15.5e3, 30)
    channel = otfs.MigrationChannel(
        7.68e6, 4e9, [target], 1, 0, WAVEFORM.frame_samples, restart_frames=100
    )
    if separate:
        source = otfs.SymbolSource(WAVEFORM, frames=FRAMES)
        sink = otfs.EstimatorSink(WAVEFORM, WINDOW, on_frame=found.append)
        gate = otfs.ReceiveGate(WAVEFORM, WINDOW)
        middle = otfs.Modulator(WAVEFORM), channel, gate, otfs.Demodulator(WAVEFORM)
    else:
        source, middle = otfs.Transmitter(WAVEFORM, frames=FRAMES), (channel,)
        sink = otfs.Receiver(WAVEFORM, WINDOW, on_frame=found.append)
    flowgraph.connect(source, *middle, (sink, 0))
    flowgraph.connect(source, (sink, 1))
    elapsed = seconds(partial(_show, app, flowgraph, sink) if app else partial(otfs.run, flowgraph))
    if sum(bool(result.detections) for result in found) < 0.98 * FRAMES:
        raise RuntimeError("the target was lost")
    return FRAMES * WAVEFORM.frame_s / elapsed


def _show(app: Any, flowgraph: gr.top_block, sink: Any) -> None:
    display = otfs.Display()
    flowgraph.msg_connect(sink, "view", display, "view")
    display.widget.show()
    runner = threading.Thread(target=lambda: (otfs.run(flowgraph), app.quit()))
    runner.start()
    app.exec()
    runner.join()
    display.widget.close()
    if display.widget.snapshot is None:
        raise RuntimeError("nothing was drawn")


def measure() -> Iterator[Figure]:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PyQt5.QtWidgets import QApplication

    app = QApplication([])
    runs = [(_speed(True), _speed(False), _speed(False, app)) for _ in range(5)]
    separate, whole, shown = map(statistics.median, zip(*runs, strict=True))
    yield Figure("six separate blocks, one target, count unknown", separate, "× real", least=1)
    yield Figure("Transmitter, channel and Receiver", whole, "× real", least=1)
    yield Figure("  with the display, drawn off screen", shown, "× real", least=1)
