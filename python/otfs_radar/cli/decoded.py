"""The files and the summary that `estimate` gives as a modem."""

import argparse
import math
from pathlib import Path

from ..checks import InputError
from ..receiver.decoding.reference import DecodedFrame, DecodedReference
from ..results import records
from ..results.decoded import DecodedWriter
from . import console

_FILES = {
    "data": "the bytes that the frames carry",
    "symbols": "the equalised data symbols, frame after frame, as cf32",
    "evm": "each frame's EVM, into a .csv, .jsonl or .txt file",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the decoded direct signal, for a scene with [decode]")
    for name, text in _FILES.items():
        group.add_argument(f"--{name}", type=Path, metavar="FILE", help=text)


def paths(options: argparse.Namespace, decodes: bool) -> list[Path | None]:
    """The files that were asked for, which need a receiver that `decodes`."""
    for name in _FILES:
        if getattr(options, name) and not decodes:
            raise InputError(f"--{name}: needs a scene with [decode], and no --tx or --reference")
    if options.evm:
        records.format_of(options.evm)
    return [getattr(options, name) for name in _FILES]


class ModemOutput:
    """Writes the files as frames are decoded, and sums them up when it is closed."""

    def __init__(self, reference: DecodedReference, options: argparse.Namespace) -> None:
        self._path, self._frames, self._noise, self._errors = options.data, 0, 0.0, 0.0
        self._writer = DecodedWriter(reference.capacity, options.data, options.symbols, options.evm)
        reference.listeners += [self._writer.write, self._count]

    def _count(self, decoded: DecodedFrame) -> None:
        self._frames += 1
        self._noise += 10 ** (decoded.evm_db / 10)
        self._errors += decoded.error_rate

    def close(self) -> None:
        writer, frames = self._writer, self._frames
        writer.close()
        if not frames:
            return
        console.note(
            f"frames decoded: {frames}, with an EVM of {10 * math.log10(self._noise / frames):.1f} "
            f"dB, at which {self._errors / frames:.1e} of the symbols are wrong"
        )
        if self._path and writer.written:
            console.note(
                f"{self._path}: {writer.written} bytes, {writer.lost} of them zeros for lost "
                f"frames; frames with wrong bytes: {writer.damaged}"
            )
        elif self._path:
            console.note(f"{self._path}: the frames carry no packets; --symbols gives any data")
