"""What a receiver that decodes gives out as a modem: messages and files."""

from pathlib import Path

import numpy as np
import pmt

from ..checks import InputError
from ..receiver.decoding.reference import DecodedFrame, DecodedReference
from ..results.decoded import DecodedWriter, decoded_record
from . import messages
from .intake import Intake
from .reports import FileName

DECODED_PORTS = messages.DATA, messages.SYMBOLS


def check_paths(reference: object, others: list[FileName], **decoded: FileName) -> None:
    """Refuse the decoder's files without a decoder, or under the name of another file."""
    taken = {Path(name).resolve() for name in others if name}
    for key, name in decoded.items():
        if name and not isinstance(reference, DecodedReference):
            raise InputError(f"{key}: only a receiver with a DecodedReference writes this file")
        if name and Path(name).resolve() in taken:
            raise InputError(f"{key}: {name} is already another of the receiver's files")
        taken |= {Path(name).resolve()} if name else set()


class DecodedReports:
    """Gives a block the `DECODED_PORTS`, which stay silent unless the `reference` decodes.

    `paths` are those of the bytes, the symbols and the rows of EVM.
    """

    def __init__(self, block: Intake, reference: object, paths: list[FileName]) -> None:
        self._data, self._symbols = (messages.Port(block, name) for name in DECODED_PORTS)
        if isinstance(reference, DecodedReference):
            data, symbols, evm = (Path(name) if name else None for name in paths)
            writer = DecodedWriter(reference.capacity, data, symbols, evm)
            reference.listeners += [writer.write, self._publish]
            block.mail.farewells.append(lambda: writer.close() if block.pump.is_finished else None)

    def _publish(self, decoded: DecodedFrame) -> None:
        if not (self._data.heard or self._symbols.heard):
            return
        record = pmt.to_pmt(decoded_record(decoded))
        if self._data.heard:
            data = np.frombuffer(decoded.packet.data if decoded.packet else b"", np.uint8)
            self._data.publish(pmt.cons(record, pmt.init_u8vector(data.size, data.tolist())))
        if self._symbols.heard:
            symbols = pmt.init_c32vector(decoded.symbols.size, decoded.symbols.tolist())
            self._symbols.publish(pmt.cons(record, symbols))
