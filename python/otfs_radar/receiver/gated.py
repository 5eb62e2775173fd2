"""The receiver's back half alone, for frames that a separate gate has cut."""

import dataclasses
from collections import deque

from ..estimation.settings import EstimatorSettings
from ..tracking.settings import TrackingSettings
from ..waveform.grid import Waveform
from ..waveform.window import GateSpan, Window
from .framer import GatedFrame, frames_ahead
from .ledger import Ledger
from .processor import FrameProcessor, Listener
from .references import Reference, StreamReference, make_reference
from .status import Status


class GatedReceiver:
    """Pairs each frame with its reference, and estimates it. The gate counts what it left out."""

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        reference: str | Reference,
        settings: EstimatorSettings,
        tracking: TrackingSettings | None,
        deliver: Listener,
    ) -> None:
        self.reference, self.status = make_reference(waveform, reference), Status()
        ledger, self._waveform = Ledger(self.status), waveform
        self._processor = FrameProcessor(waveform, window, settings, tracking, ledger, deliver)
        self._waiting: deque[GatedFrame] = deque()
        self._wanted = frames_ahead(waveform, GateSpan.of(waveform, window))
        self._ended = self.is_finished = False

    def feed(self, frame: GatedFrame) -> None:
        span = GateSpan.of(self._waveform, frame.window)
        self._wanted = frame.position + frames_ahead(self._waveform, span)
        self._waiting.append(frame)

    def wants(self, stream: str) -> bool:
        if stream == "rx":
            return not self._waiting
        return isinstance(self.reference, StreamReference) and self.reference.count < self._wanted

    def end(self, stream: str) -> None:
        if stream == "rx":
            self._ended = True
        elif isinstance(self.reference, StreamReference):
            self.reference.ended = True

    def poll(self, wait: bool) -> bool:
        while self._waiting and not self.is_finished:
            position = self._waiting[0].position
            self.reference.release(position)
            if self.reference.is_pending(position):
                break
            frame, self.is_finished = self._waiting.popleft(), self.reference.has_ended(position)
            if not self.is_finished:
                sent = self.reference.frame(position)
                self._processor.submit(dataclasses.replace(frame, sent=sent))
        self.is_finished |= self._ended and not self._waiting
        return self._processor.poll(wait)
