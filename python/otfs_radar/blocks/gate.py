"""The receive gate."""

import logging
import time
from typing import Any

import pmt
from gnuradio import gr

from ..receiver.framer import Framer
from ..receiver.references import Reference
from ..receiver.settings import DirectPath, RadioSettings
from ..receiver.status import Status
from ..receiver.timeline import EndedError, PendingError, Timeline
from ..tracking.steering import Steering
from ..waveform.grid import Waveform
from ..waveform.window import Window
from . import messages
from .bridge import Outlet, Piece, complex_ports
from .guard import CHUNK, POLL_S, WORK_DONE, Block
from .link import Link
from .radio_tags import exact_time, read_marks
from .tags import gate_tags

_STATUS_S = 0.5
_WARNING_S = 5.0
_LIVE_BATCH = 2**13


class ReceiveGate(gr.hier_block2):  # type: ignore[misc]
    """Removes the window's bulk delay and Doppler, and whatever the radio added.

    Input: received samples as `radio` and their rx_time, rx_rate and rx_freq tags describe them.
    Output: for each frame as many samples at M·Δ as were sent (`span` "frame", for the
    demodulator) or all that an echo from the window can reach ("window"), the first tagged
    `otfs_frame` and `otfs_gate`. Frames that cannot be right are left out, and counted in `status`
    and on the message port of that name.

    With a `reference` it also handles the `direct` signal. A window that follows takes the sink's
    messages on the port `tracks`.
    """

    def __init__(
        self,
        waveform: Waveform,
        window: Window,
        span: str = "frame",
        radio: RadioSettings | None = None,
        direct: DirectPath | None = None,
        reference: Reference | None = None,
        link: Link | None = None,
    ) -> None:
        radio, steering = radio or RadioSettings(), Steering(waveform, window)
        self.status = link.status if link else Status()
        framer = Framer(
            waveform,
            window,
            span,
            steering.window,
            radio,
            direct or DirectPath(),
            reference,
            self.status,
        )
        super().__init__("otfs_receive_gate", complex_ports(1), complex_ports(1))
        self._outlet = _Outlet(framer, steering, window.follow, reference, link, self.status)
        self._intake = _Intake(framer.timeline, self._outlet, radio.live)
        self.connect(self, self._intake)
        self.connect(self._outlet, self)
        messages.export(self, self._outlet, messages.STATUS)
        if link is None:
            self.message_port_register_hier_in(messages.TRACKS)
            self.msg_connect(self, messages.TRACKS, self._outlet, messages.TRACKS)

    @property
    def frames_cut_off(self) -> int:
        """Frames whose echoes had begun when the stream ended."""
        return self.status.frames_cut_off


class _Intake(Block):
    def __init__(self, timeline: Timeline, outlet: "_Outlet", live: bool) -> None:
        super().__init__("otfs_receive_gate", 1, 0, room=4 * CHUNK if live else CHUNK)
        self._timeline, self._outlet, self._live = timeline, outlet, live

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        timeline = self._timeline
        with timeline.changed:
            ready = timeline.changed.wait_for(timeline.has_room, POLL_S)
        if self._outlet.finished:
            return WORK_DONE
        if ready:
            samples, done = inputs[0][:CHUNK], 0
            for mark in read_marks(self, samples.size):
                if mark.offset > done:
                    timeline.append(samples[done : mark.offset])
                timeline.mark(mark.time and exact_time(mark.time), mark.rate_hz, mark.frequency_hz)
                done = mark.offset
            timeline.append(samples[done:])
            self.consume(0, samples.size)
            if self._live and samples.size < _LIVE_BATCH:
                time.sleep(0.002)  # A radio's small packets would each take the interpreter's lock.
        return 0

    def stopped(self, finished: bool) -> None:
        if finished:
            self._timeline.finish()


class _Outlet(Outlet):
    def __init__(
        self,
        framer: Framer,
        steering: Steering,
        follow: bool,
        reference: Reference | None,
        link: Link | None,
        status: Status,
    ) -> None:
        super().__init__("otfs_receive_gate")
        self._framer, self._steering, self._follow = framer, steering, follow
        self._reference, self._link, self._status = reference, link, status
        self._written, self._ended, self.finished = 0, False, False
        self._told_s, self._told_lock = 0.0, status.locked
        self._warned_s, self._warned_late = -_WARNING_S, 0
        self._port = messages.Port(self, messages.STATUS, last=status.record)
        messages.listen(self, messages.TRACKS, self._see)

    def next_piece(self, wait: bool) -> Piece | None:
        self._tell()
        timeline, link = self._framer.timeline, self._link
        try:
            if self._ended:
                if link:
                    link.drain(self._steering, wait)
                self._tell(last=True)
                raise StopIteration
            if link:
                link.steer(self._steering, self._follow, wait)
        except PendingError:
            return None
        seen = timeline.end, timeline.ended
        try:
            frame = self._framer.step()
        except PendingError:
            with timeline.changed:
                if wait and seen == (timeline.end, timeline.ended) and timeline.is_awaited():
                    timeline.changed.wait(POLL_S)
            return None
        except EndedError:
            self._ended = True
            return None
        if frame is None:
            return None
        if link:
            link.hand(frame.sent)
        tags = gate_tags(self._written, frame)
        self._written += frame.samples.size
        return frame.samples, tags

    def stopped(self, finished: bool) -> None:
        self.finished = finished
        if finished and self._reference:
            self._reference.close()

    def _see(self, message: Any) -> None:
        fields = pmt.to_python(message)
        self._steering.see(fields["time_s"], list(map(messages.track_state, fields["tracks"])))

    def _tell(self, last: bool = False) -> None:
        status, now_s = self._status, time.monotonic()
        if not last and status.locked == self._told_lock and now_s < self._told_s + _STATUS_S:
            return
        self._told_s, self._told_lock = now_s, status.locked
        self._port.send(status.record)
        if status.frames_late > self._warned_late and (last or now_s > self._warned_s + _WARNING_S):
            self._warned_s, self._warned_late = now_s, status.frames_late
            logging.getLogger(__name__).warning(
                "the receiver is behind the radio, and has dropped %d frames", status.frames_late
            )
