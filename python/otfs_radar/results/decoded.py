"""Writes what the decoder gives: the bytes, the symbols, and a row for each frame."""

import contextlib
from pathlib import Path
from typing import BinaryIO

from ..receiver.decoding.reference import DecodedFrame
from ..text import file_error
from ..waveform.packets import OFFSET_MODULUS, Packet
from .records import Record, RecordWriter

DECODED_COLUMNS = {
    "frame": "6d",
    "time_s": "10.4f",
    "evm_db": "7.2f",
    "error_rate": "10.2e",
    "offset": "10d",
    "bytes": "7d",
    "intact": "6d",
}


def decoded_record(decoded: DecodedFrame) -> Record:
    """A frame that holds no packet has no bytes, and is not intact."""
    packet = decoded.packet or Packet(0, b"", False)
    values = decoded.frame, decoded.time_s, decoded.evm_db, decoded.error_rate
    carried = packet.offset, len(packet.data), int(packet.intact)
    return dict(zip(DECODED_COLUMNS, (*values, *carried), strict=True))


class DecodedWriter:
    """Each file is optional. `capacity` is the most bytes that a frame carries.

    The bytes start with the first that are decoded. Zeros stand for those of lost frames, so that
    the later ones keep their places. `written` counts all bytes, `lost` those zeros, and `damaged`
    the frames whose checksum fails.
    """

    def __init__(
        self, capacity: int, data: Path | None, symbols: Path | None, evm: Path | None
    ) -> None:
        self._capacity, self._last = capacity, (0, 0)  # A frame, and the offset after its bytes.
        self.written = self.lost = self.damaged = 0
        with contextlib.ExitStack() as stack:
            self._rows = evm and RecordWriter.to_file(evm, DECODED_COLUMNS)
            if self._rows:
                stack.callback(self._rows.close)
            self._data, self._symbols = (
                path and stack.enter_context(_create(path)) for path in (data, symbols)
            )
            self.close = stack.pop_all().close

    def write(self, decoded: DecodedFrame) -> None:
        if self._rows:
            self._rows.write([decoded_record(decoded)])
        if self._symbols:
            self._symbols.write(decoded.symbols.astype("<c8", copy=False).data)
            self._symbols.flush()
        if self._data and (packet := decoded.packet):
            frame, expected = self._last
            missing = (packet.offset - expected) % OFFSET_MODULUS
            # More than the lost frames could hold means that the transmitter has started anew.
            if not self.written or missing > (decoded.frame - frame + 1) * self._capacity:
                missing = 0
            self._data.write(bytes(missing) + packet.data)
            self._data.flush()
            self._last = decoded.frame, packet.offset + len(packet.data)
            self.written += missing + len(packet.data)
            self.lost += missing
            self.damaged += not packet.intact


def _create(path: Path) -> BinaryIO:
    try:
        return path.open("wb")
    except OSError as error:
        raise file_error(path, error) from None
