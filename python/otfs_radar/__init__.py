"""An OTFS radar for targets that cross range cells within a frame.

After Ding, Venturino and Grossi, "Parameter estimation of range-migrating targets using OTFS
signals from LEO satellites". The GNU Radio blocks are loaded when they are first used.
"""

import importlib
from typing import Any

from .channel.propagation import Channel
from .channel.targets import Target
from .checks import InputError, UnusableFrameError
from .estimation.bounds import cramer_rao
from .estimation.detection import Detection, FrameResult
from .estimation.estimator import Estimator
from .waveform.grid import Waveform
from .waveform.modem import demodulate, modulate
from .waveform.symbols import frame_symbols
from .waveform.window import Window

__version__ = "0.1.0"

_LAZY = {
    "Demodulator": "blocks.modem",
    "EstimatorSink": "blocks.estimator_sink",
    "MigrationChannel": "blocks.channel",
    "Modulator": "blocks.modem",
    "ReceiveGate": "blocks.gate",
    "Receiver": "blocks.stations",
    "RecordingSource": "blocks.recording_source",
    "SymbolSource": "blocks.symbol_source",
    "Transmitter": "blocks.stations",
    "load_scene": "io.scene",
    "raise_block_error": "blocks.guard",
    "run": "blocks.guard",
}

__all__ = [
    "Channel",
    "Detection",
    "Estimator",
    "FrameResult",
    "InputError",
    "Target",
    "UnusableFrameError",
    "Waveform",
    "Window",
    "cramer_rao",
    "demodulate",
    "frame_symbols",
    "modulate",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted([*__all__, *_LAZY])
