"""The target-estimator sink."""

from collections.abc import Callable
from functools import partial
from typing import Unpack

from gnuradio import gr

from .. import checks
from ..checks import InputError, Samples
from ..estimation.detection import FrameResult
from ..estimation.settings import EstimatorFields, EstimatorSettings
from ..receiver.framer import GatedFrame, gated_length
from ..receiver.gated import GatedReceiver
from ..receiver.processor import Listener
from ..receiver.radar import settings_with
from ..receiver.references import DOMAINS, Reference, StreamReference
from ..tracking.settings import TrackingSettings
from ..waveform.grid import Waveform
from ..waveform.window import Gate, Window
from . import messages, tags
from .bridge import complex_ports
from .guard import CHUNK
from .intake import Intake, ReferenceIntake, SentStream
from .reports import PORTS, FileName, Reports


class EstimatorSink(gr.hier_block2):  # type: ignore[misc]
    """Estimates the targets in every frame that a `ReceiveGate` has cut.

    Input 0, `received`: "symbols" from the demodulator, or "samples" from a gate with the span
    "window". Input 1, `reference`: the "symbols" that went into the modulator, or the "samples"
    that came out of it; with a `SeededReference` in their place there is no such input. The other
    arguments and the message ports are those of `Receiver`, without the port `status`.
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
        on_observation: Listener | None = None,
        *,
        method: str | None = None,
        targets: int | None = None,
        false_alarm: float | None = None,
        threads: int | None = None,
        **fields: Unpack[EstimatorFields],
    ) -> None:
        waveform.require_samples("the estimator sink")
        grid = checks.choice("received", received, DOMAINS) == "symbols"
        common = {"targets": targets, "false_alarm": false_alarm, "threads": threads}
        settings = settings_with(settings, method=method, **common, **fields)
        tracking = tracking or (TrackingSettings() if tracks_path else None)
        reports: Reports  # Made last, so that bad settings replace no file.
        back = GatedReceiver(
            waveform, window, reference, settings, tracking, lambda *both: reports.publish(*both)
        )
        stream = back.reference if isinstance(back.reference, StreamReference) else None
        super().__init__("otfs_estimator_sink", complex_ports(2 if stream else 1), complex_ports(0))
        self.status, intake = back.status, _FrameIntake(waveform, window, grid, back)
        reports = Reports(
            intake,
            waveform,
            window,
            tracking,
            self.status,
            (path, tracks_path),
            on_frame,
            on_observation,
        )
        self._blocks = (
            intake,
            stream and ReferenceIntake(intake.pump, SentStream(stream, stream.append)),
        )
        for port, block in enumerate(filter(None, self._blocks)):
            self.connect((self, port), block)
        messages.export(self, intake, *PORTS)

    @property
    def frames_done(self) -> int:
        """Frames that have been estimated."""
        return self.status.frames_done

    @property
    def frames_unusable(self) -> int:
        """Frames skipped for NaN or infinite samples, or because nothing was sent."""
        return self.status.frames_unusable


class _FrameIntake(Intake):
    """Frames without a gate's tag are taken to come through the paper's gate."""

    def __init__(self, waveform: Waveform, window: Window, grid: bool, back: GatedReceiver) -> None:
        self._length = gated_length(waveform, window, "frame" if grid else "window")
        self._size = waveform.cells if grid else self._length
        self._shape = waveform.shape if grid else None
        self._window, self._back, self._position = window, back, 0
        super().__init__("otfs_estimator_sink", back, self._size, max(2 * self._size, CHUNK))

    def take(self, items: Samples) -> int:
        position, window = tags.frame_number(self, 0, self._position), self._window
        found = self.get_tags_in_window(0, 0, self._size, tags.GATE)
        tag = tags.read_gate(found[0].value) if found else None
        offsets = [each.offset for each in found]
        if tag and (offsets != [self.nitems_read(0)] or tag.valid > self._length):
            raise InputError(
                "the gate's frames do not fit the estimator sink: give both the same waveform and "
                'window, and pair the span "frame" with "symbols" or "window" with "samples"'
            )
        if tag and (window.follow or window.along):
            window = Window((tag.nearest_m, tag.farthest_m), (tag.lowest_mps, tag.highest_mps))
        own = items[: self._size].copy()
        own = own.reshape(self._shape) if self._shape else own[: int(tag.valid) if tag else None]
        gate, departure = (tag.gate, tag.departure) if tag else (Gate.paper(window), None)
        frame = GatedFrame(position, gate, window, own, None, departure, None)
        self.pump.put("rx", partial(self._back.feed, frame), self._size)
        self._position = position + 1
        return self._size
