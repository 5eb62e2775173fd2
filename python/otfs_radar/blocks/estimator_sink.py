"""The target-estimator sink."""

import dataclasses
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import pmt
from gnuradio import gr

from .. import checks
from ..checks import InputError, Samples, UnusableFrameError
from ..estimation.detection import FrameResult
from ..estimation.estimator import Estimator
from ..estimation.observation import Observation
from ..estimation.settings import EstimatorSettings
from ..io import records
from ..waveform.gating import gated_length
from ..waveform.grid import Waveform
from ..waveform.window import Gate, GateSpan, Window
from . import tags
from .bridge import complex_ports
from .guard import WORK_DONE, Block
from .reference import ReferenceIntake

DOMAINS = ("symbols", "samples")
DETECTIONS = "detections"


class EstimatorSink(gr.hier_block2):  # type: ignore[misc]
    """Estimates the targets in every frame.

    Input 0, `received`: "symbols" from the demodulator, or "samples" from a gate with the span
    "window". Input 1, `reference`: the "symbols" that went into the modulator, or the "samples"
    that came out of it. Give the estimator's `settings`, or their fields as keywords.

    Each detection goes out as a dictionary on the message port `detections`, and to the .csv or
    .jsonl file `path`. `on_frame` is called with every frame's `FrameResult`.
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        received: str = "symbols",
        reference: str = "symbols",
        path: str | os.PathLike[str] | None = None,
        on_frame: Callable[[FrameResult], object] | None = None,
        settings: EstimatorSettings | None = None,
        **fields: Any,
    ) -> None:
        waveform.require_samples("the estimator sink")
        checks.choice("received", received, DOMAINS)
        checks.choice("reference", reference, DOMAINS)
        settings = dataclasses.replace(settings or EstimatorSettings(), **fields)
        estimator = Estimator.from_settings(waveform, window, settings)
        super().__init__("otfs_estimator_sink", complex_ports(2), complex_ports(0))
        span = GateSpan.of(waveform, window)
        period = waveform.cells if reference == "symbols" else waveform.frame_samples
        self._reference = ReferenceIntake(waveform, period, span.start + span.length)
        self._worker = _Worker(estimator, self._reference, received, reference, path, on_frame)
        self.connect((self, 0), self._worker)
        self.connect((self, 1), self._reference)
        self.message_port_register_hier_out(DETECTIONS)
        self.msg_connect(self._worker, DETECTIONS, self, DETECTIONS)

    @property
    def frames_done(self) -> int:
        return self._worker.frames_done

    @property
    def frames_unusable(self) -> int:
        """Frames skipped for NaN or infinite samples, or because nothing was sent."""
        return self._worker.frames_unusable


class _Worker(Block):
    def __init__(
        self,
        estimator: Estimator,
        references: ReferenceIntake,
        received: str,
        reference: str,
        path: str | os.PathLike[str] | None,
        on_frame: Callable[[FrameResult], object] | None,
    ) -> None:
        self._estimator, self._references, self._on_frame = estimator, references, on_frame
        self._received_grid, self._sent_grid = received == "symbols", reference == "symbols"
        span = "frame" if self._received_grid else "window"
        self._length = gated_length(estimator.waveform, estimator.window, span)
        self._file: TextIO | None = None
        if path:
            style = records.format_of(Path(path))
            self._file = records.create_text(Path(path))
            self._writer = records.RecordWriter(self._file, style, records.DETECTION_COLUMNS)
        self.frames_done = self.frames_unusable = self._position = 0
        super().__init__("otfs_estimator_sink", 1, 0, multiple=self._length)
        self._port = pmt.intern(DETECTIONS)
        self.message_port_register_out(self._port)

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        gate, valid = self._gate()
        self._position = tags.frame_number(self, 0, self._position)
        try:
            reference = self._references.take(self._position)
        except StopIteration:
            return WORK_DONE
        if reference is not None:
            self._estimate(*reference, gate, inputs[0][:valid])
            self._position += 1
            self.consume(0, self._length)
        return 0

    def stopped(self, finished: bool) -> None:
        if finished:
            self._references.close()
            if self._file:
                self._file.close()

    def _gate(self) -> tuple[Gate, int]:
        """Frames without a tag are taken to come through the paper's gate."""
        found = self.get_tags_in_window(0, 0, self._length, tags.GATE)
        if not found:
            return Gate.paper(self._estimator.window), self._length
        gate, valid = tags.read_gate(found[0].value)
        if len(found) > 1 or found[0].offset != self.nitems_read(0) or valid > self._length:
            raise InputError(
                "the gate's frames do not fit the estimator sink: give both the same waveform and "
                'window, and pair the span "frame" with "symbols" or "window" with "samples"'
            )
        return gate, valid

    def _estimate(self, frame: int, sent: Samples, gate: Gate, received: Samples) -> None:
        waveform = self._estimator.waveform
        observation = Observation(
            waveform,
            gate,
            sent.reshape(waveform.shape) if self._sent_grid else sent,
            received.reshape(waveform.shape) if self._received_grid else received,
        )
        try:
            detections = self._estimator.estimate_gated(observation)
        except UnusableFrameError:
            self.frames_unusable += 1
            return
        result = FrameResult(frame, waveform.frame_time_s(frame), tuple(detections))
        rows = records.detection_records(result)
        if self._file:
            self._writer.write(rows)
        if not pmt.is_null(self.message_subscribers(self._port)):
            for row in rows:
                self.message_port_pub(self._port, pmt.to_pmt(row))
        if self._on_frame:
            self._on_frame(result)
        self.frames_done += 1
