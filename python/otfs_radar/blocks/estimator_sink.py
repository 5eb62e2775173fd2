"""The target-estimator sink."""

import dataclasses
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pmt
from gnuradio import gr

from .. import checks
from ..checks import InputError, Samples
from ..estimation.detection import FrameResult
from ..estimation.observation import Observation
from ..estimation.settings import EstimatorSettings
from ..receiver.framer import gated_length
from ..receiver.references import Reference, Sent
from ..receiver.status import Status
from ..receiver.timeline import EndedError, PendingError
from ..results import records
from ..tracking.processor import FrameProcessor
from ..tracking.settings import TrackingSettings
from ..waveform.grid import Waveform
from ..waveform.window import Gate, Window
from . import messages, tags
from .bridge import complex_ports
from .guard import CHUNK, WORK_DONE, Block
from .link import Link
from .reference import DOMAINS, ReferenceIntake
from .view import ViewPublisher

PORTS = messages.DETECTIONS, messages.FRAMES, messages.TRACKS, messages.VIEW
FileName = str | os.PathLike[str] | None


class EstimatorSink(gr.hier_block2):  # type: ignore[misc]
    """Estimates the targets in every frame.

    Input 0, `received`: "symbols" from the demodulator, or "samples" from a gate with the span
    "window". Input 1, `reference`: the "symbols" that went into the modulator, or the "samples"
    that came out of it; with a `SeededReference` in their place there is no such input. Give the
    estimator's `settings`, or their fields as keywords.

    Each detection goes out as a dictionary on the message port `detections`, and to the .csv or
    .jsonl file `path`. With `tracking`, `tracks_path` or a window that follows, the sink also
    tracks. `on_frame` is called with every frame's `FrameResult`, and `on_observation` with that
    and its samples, which are valid only during the call.
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        received: str = "symbols",
        reference: str | Reference = "symbols",
        path: FileName = None,
        on_frame: Callable[[FrameResult], object] | None = None,
        settings: EstimatorSettings | None = None,
        tracking: TrackingSettings | None = None,
        tracks_path: FileName = None,
        on_observation: Callable[[FrameResult, Observation], object] | None = None,
        **fields: Any,
    ) -> None:
        waveform.require_samples("the estimator sink")
        grid = checks.choice("received", received, DOMAINS) == "symbols"
        settings = dataclasses.replace(settings or EstimatorSettings(), **fields)
        tracking = tracking or (TrackingSettings() if tracks_path else None)
        processor = FrameProcessor(waveform, window, settings, tracking)
        self._intake = None
        if not isinstance(reference, Reference):
            self._intake = ReferenceIntake(waveform, window, reference)
            reference = self._intake.frames
        reference.check(waveform)
        super().__init__(
            "otfs_estimator_sink", complex_ports(2 if self._intake else 1), complex_ports(0)
        )
        self.status = reference.status if isinstance(reference, Link) else Status()
        outputs = _Outputs(path, tracks_path, on_frame, on_observation)
        self._worker = _Worker(waveform, window, processor, reference, grid, outputs, self.status)
        self.connect((self, 0), self._worker)
        if self._intake:
            self.connect((self, 1), self._intake)
        messages.export(self, self._worker, *PORTS)

    @property
    def frames_done(self) -> int:
        return self.status.frames_done

    @property
    def frames_unusable(self) -> int:
        """Frames skipped for NaN or infinite samples, or because nothing was sent."""
        return self.status.frames_unusable


class _Outputs:
    def __init__(
        self,
        path: FileName,
        tracks_path: FileName,
        on_frame: Callable[[FrameResult], object] | None,
        on_observation: Callable[[FrameResult, Observation], object] | None,
    ) -> None:
        if path and tracks_path and Path(path).resolve() == Path(tracks_path).resolve():
            raise InputError(f"{path}: detections and tracks need a file each")
        self._on_frame, self._on_observation = on_frame, on_observation
        self._files = [
            (records.RecordWriter.to_file(Path(name), columns), rows_of)
            for name, columns, rows_of in (
                (path, records.DETECTION_COLUMNS, records.detection_records),
                (tracks_path, records.TRACK_COLUMNS, records.track_records),
            )
            if name
        ]

    def write(self, result: FrameResult, observation: Observation) -> None:
        for writer, rows_of in self._files:
            writer.write(rows_of(result))
        if self._on_frame:
            self._on_frame(result)
        if self._on_observation:
            self._on_observation(result, observation)

    def close(self) -> None:
        for writer, _ in self._files:
            writer.close()


class _Taken(NamedTuple):
    position: int
    number: int
    departure: float | None
    seen: Observation | None


class _Worker(Block):
    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        processor: FrameProcessor,
        reference: Reference,
        grid: bool,
        outputs: _Outputs,
        status: Status,
    ) -> None:
        self._processor, self._reference, self._grid = processor, reference, grid
        self._outputs, self._status, self._position = outputs, status, 0
        self._waveform, self._window = waveform, window
        self._length = gated_length(waveform, window, "frame" if grid else "window")
        self._items = waveform.cells if grid else self._length
        room = max(processor.lanes * self._items, CHUNK)
        super().__init__("otfs_estimator_sink", 1, 0, multiple=self._items, room=room)
        self._ports = {name: messages.Port(self, name) for name in PORTS}
        self._view = ViewPublisher(waveform, window, self, self._ports[messages.VIEW])

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        taken: list[_Taken] = []
        try:
            for lane in range(min(inputs[0].size // self._items, self._processor.lanes)):
                taken.append(self._take(lane, inputs[0]))
        except (PendingError, EndedError) as error:
            if not taken:
                return WORK_DONE if isinstance(error, EndedError) else 0
        started_s, status, waveform = time.perf_counter(), self._status, self._waveform
        outcomes = self._processor.process([(frame.position, frame.seen) for frame in taken])
        load = (time.perf_counter() - started_s) / (len(taken) * waveform.frame_s)
        for (position, number, departure, seen), (found, leads) in zip(
            taken, outcomes, strict=True
        ):
            if isinstance(self._reference, Link):
                self._reference.answer(waveform.frame_time_s(position), leads)
            if found is None or seen is None:
                status.frames_unusable += 1
                continue
            status.load += (load - status.load) / min(status.frames_done + 1, 16)
            time_s = waveform.frame_time_s(number)
            self._publish(
                FrameResult(number, time_s, found.detections, found.tracks, departure), seen
            )
            status.frames_done += 1
        self.consume(0, len(taken) * self._items)
        return 0

    def stopped(self, finished: bool) -> None:
        self._view.close()
        if finished:
            self._reference.close()
            self._outputs.close()

    def _take(self, lane: int, items: Samples) -> _Taken:
        at = lane * self._items
        tag, position = self._gate_tag(at), tags.frame_number(self, at, self._position)
        self._reference.release(position)
        sent = self._reference.frame(position)
        self._position = position + 1
        if sent is None:
            return _Taken(position, position, None, None)
        seen = self._observe(position, lane, sent, tag, items[at : at + self._items])
        return _Taken(position, sent.number, tag.departure if tag else None, seen)

    def _gate_tag(self, at: int) -> tags.GateTag | None:
        found = self.get_tags_in_window(0, at, at + self._items, tags.GATE)
        if not found:
            return None
        tag = tags.read_gate(found[0].value)
        if (
            len(found) > 1
            or found[0].offset != self.nitems_read(0) + at
            or tag.valid > self._length
        ):
            raise InputError(
                "the gate's frames do not fit the estimator sink: give both the same waveform and "
                'window, and pair the span "frame" with "symbols" or "window" with "samples"'
            )
        return tag

    def _observe(
        self, position: int, lane: int, sent: Sent, tag: tags.GateTag | None, items: Samples
    ) -> Observation:
        """Frames without a tag are taken to come through the paper's gate."""
        waveform, window = self._waveform, self._window
        if tag and (window.follow or window.along):
            window = Window((tag.nearest_m, tag.farthest_m), (tag.lowest_mps, tag.highest_mps))
        received = (
            items.reshape(waveform.shape)
            if self._grid
            else items[: int(tag.valid) if tag else None]
        )
        gate = tag.gate if tag else Gate.paper(window)
        aim = self._processor.aim(position, window, lane)
        return Observation(waveform, gate, sent.samples, received, aim)

    def _publish(self, result: FrameResult, observation: Observation) -> None:
        ports = self._ports
        if ports[messages.DETECTIONS].heard:
            for row in records.detection_records(result):
                ports[messages.DETECTIONS].publish(pmt.to_pmt(row))
        ports[messages.FRAMES].send(lambda: messages.frame_message(result))
        ports[messages.TRACKS].send(lambda: messages.tracks_message(result))
        if ports[messages.VIEW].heard:
            self._view.offer(result, observation, self._status.record)
        self._outputs.write(result, observation)
