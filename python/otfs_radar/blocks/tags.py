"""The stream tags that this module's blocks exchange."""

from typing import Any

import pmt

from ..waveform.gating import GatedFrame
from ..waveform.window import Gate

FRAME = pmt.intern("otfs_frame")  # On a frame's first item: its number.
GATE = pmt.intern("otfs_gate")  # Beside it, behind the gate: range_m, rate_mps, valid samples.

Tag = tuple[int, Any, Any]  # Offset in the stream, key, value.


def gate_tags(offset: int, frame: GatedFrame) -> list[Tag]:
    gate = pmt.init_f64vector(3, [frame.gate.range_m, frame.gate.rate_mps, frame.valid])
    return [(offset, FRAME, pmt.from_long(frame.frame)), (offset, GATE, gate)]


def read_gate(value: Any) -> tuple[Gate, int]:
    range_m, rate_mps, valid = pmt.f64vector_elements(value)
    return Gate(range_m, rate_mps), int(valid)


def value_at(block: Any, offset: int, key: Any) -> Any:
    """The value of the tag `key` on the item `offset` past the block's read position, or None."""
    found = block.get_tags_in_window(0, offset, offset + 1, key)
    return found[0].value if found else None


def frame_number(block: Any, offset: int, otherwise: int) -> int:
    value = value_at(block, offset, FRAME)
    return otherwise if value is None else int(pmt.to_long(value))
