"""The stream tags that this module's blocks exchange."""

from typing import Any, NamedTuple

import pmt

from ..receiver.framer import GatedFrame
from ..waveform.window import Gate

FRAME = pmt.intern("otfs_frame")  # On a frame's first item: its number.
GATE = pmt.intern("otfs_gate")  # Beside it, behind the gate: the numbers of a `GateTag`.

Tag = tuple[int, Any, Any]  # Offset in the stream, key, value.


class GateTag(NamedTuple):
    range_m: float
    rate_mps: float
    valid: float
    clock: float
    nearest_m: float
    farthest_m: float
    lowest_mps: float
    highest_mps: float
    departure: float

    @property
    def gate(self) -> Gate:
        return Gate(self.range_m, self.rate_mps, self.clock)


def gate_tags(offset: int, frame: GatedFrame) -> list[Tag]:
    gate, edges = frame.gate, (*frame.window.range_m, *frame.window.rate_mps)
    tag = GateTag(
        gate.range_m, gate.rate_mps, frame.samples.size, gate.clock, *edges, frame.departure or 0.0
    )
    numbers = pmt.init_f64vector(len(tag), list(tag))
    return [(offset, FRAME, pmt.from_long(frame.position)), (offset, GATE, numbers)]


def read_gate(value: Any) -> GateTag:
    return GateTag(*pmt.f64vector_elements(value))


def value_at(block: Any, offset: int, key: Any) -> Any:
    """The value of the tag `key` on the item `offset` past the block's read position, or None."""
    found = block.get_tags_in_window(0, offset, offset + 1, key)
    return found[0].value if found else None


def frame_number(block: Any, offset: int, otherwise: int) -> int:
    value = value_at(block, offset, FRAME)
    return otherwise if value is None else int(pmt.to_long(value))
