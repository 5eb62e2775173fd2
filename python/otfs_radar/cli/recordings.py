"""The options that name a pair of recordings."""

import argparse
from pathlib import Path

from ..checks import InputError
from ..recordings.recording import IncompleteError, Recording, open_recording

_SETTINGS = ("channel", "type", "rate", "frequency")  # In the order of `open_recording`.


def add_arguments(parser: argparse.ArgumentParser, required: bool = True) -> None:
    group = parser.add_argument_group(
        "recordings", "SigMF (either file, their stem, or an archive) or raw IQ"
    )
    group.add_argument(
        "--tx", type=Path, metavar="FILE", help="what was sent; default: regenerate it from a seed"
    )
    group.add_argument(
        "--rx", type=Path, metavar="FILE", required=required, help="what was received"
    )
    for end in ("tx", "rx"):
        group.add_argument(
            f"--{end}-channel", type=int, metavar="N", help="one of several; default: 0, the first"
        )
        group.add_argument(
            f"--{end}-type", metavar="TYPE", help="sample type, such as cf32, ci16, ci16_be or cu8"
        )
        group.add_argument(
            f"--{end}-rate", type=float, metavar="HZ", help="sample rate, in place of the file's"
        )
        group.add_argument(
            f"--{end}-frequency",
            type=float,
            metavar="HZ",
            help="centre frequency, in place of the file's",
        )


def open_pair(options: argparse.Namespace) -> tuple[Recording | None, Recording]:
    """What was sent, or None without --tx, and what was received."""
    if options.tx is not None:
        return _open(options, "tx"), _open(options, "rx")
    for name in _SETTINGS:
        if getattr(options, f"tx_{name}") is not None:
            raise InputError(f"--tx-{name}: describes the file of --tx; give that too")
    return None, _open(options, "rx")


def _open(options: argparse.Namespace, end: str) -> Recording:
    try:
        return open_recording(
            getattr(options, end), *(getattr(options, f"{end}_{name}") for name in _SETTINGS)
        )
    except IncompleteError as error:
        raise InputError(f"{error} (--{end}-type, --{end}-rate)") from None
