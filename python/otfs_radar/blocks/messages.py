"""The message ports of this module's blocks."""

from collections.abc import Callable
from typing import Any

import pmt

from ..checks import InputError
from ..estimation.detection import Detection, FrameResult, Lobe
from ..results import records
from ..waveform.motion import State
from .guard import Block

DETECTIONS = "detections"  # One dictionary for each detection.
FRAMES = "frames"  # One for each frame: frame, time_s and a list of detections.
TRACKS = "tracks"  # One for each frame: frame, time_s and a list of tracks.
STATUS = "status"
VIEW = "view"
DATA = "data"  # One PDU for each decoded frame: its record, and the bytes that it carries.
SYMBOLS = "symbols"  # The same record, with the frame's equalised data symbols.


class Port:
    """An output that builds its messages only if something listens.

    What the block sends reaches the listeners, even from `stopped`.
    """

    def __init__(self, block: Block, name: str) -> None:
        self._mail, self._name = block.mail, pmt.intern(name)
        self._mail.add_output(self._name)

    @property
    def heard(self) -> bool:
        return self._mail.is_heard(self._name)

    def publish(self, message: Any) -> None:
        self._mail.publish(self._name, message)

    def send(self, build: Callable[[], records.Record]) -> None:
        if self.heard:
            self.publish(pmt.to_pmt(build()))


def listen(block: Block, name: str, handle: Callable[[Any], None]) -> None:
    """An input whose errors stop the flowgraph, like those in the block's stream."""

    def guarded(message: Any) -> None:
        try:
            with block.busy:
                handle(message)
        except Exception as error:
            block.fail(error)

    # GNU Radio finds a handler on the block, by its name.
    guarded.__name__ = f"_on_{name}"
    setattr(block, guarded.__name__, guarded)
    block.mail.add_input(pmt.intern(name), guarded)


def export(outer: Any, inner: Any, *names: str) -> None:
    """Make outputs of a block those of the hier block around it."""
    for name in names:
        outer.message_port_register_hier_out(name)
        outer.msg_connect(inner, name, outer, name)


def frame_message(result: FrameResult) -> records.Record:
    detections = [vars(detection) for detection in result.detections]
    return {"frame": result.frame, "time_s": result.time_s, DETECTIONS: detections}


def read_frame(message: Any) -> FrameResult:
    fields = pmt.to_python(message)
    detections = tuple(
        Detection(**found | {"lobes": tuple(Lobe(*lobe) for lobe in found.get("lobes", ()))})
        for found in fields[DETECTIONS]
    )
    return FrameResult(fields["frame"], fields["time_s"], detections)


def read_status(message: Any) -> records.Record:
    if not (pmt.is_dict(message) and pmt.dict_has_key(message, pmt.intern("lock_state"))):
        raise InputError("status: connect this port to the port `status` of a Receiver or a gate")
    return dict(pmt.to_python(message))


def track_state(row: records.Record) -> State:
    return State(*(row[key] for key in State._fields))


def track_at(row: records.Record, time_s: float) -> records.Record:
    return row | track_state(row).at(time_s - row["time_s"])._asdict() | {"time_s": time_s}


def tracks_message(result: FrameResult) -> records.Record:
    return {"frame": result.frame, "time_s": result.time_s, TRACKS: records.track_records(result)}
