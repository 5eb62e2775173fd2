"""An OTFS radar for targets that cross range cells within a frame.

After Ding, Venturino and Grossi, "Parameter estimation of range-migrating targets using OTFS
signals from LEO satellites". Each name is loaded when it is first used: the library then needs no
GNU Radio, and `otfs-radar doctor` runs even where NumPy or the extension does not load.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .channel.blockwise import echo_template, migration_kernel
    from .channel.continuous import continuous_echo
    from .channel.dictionary import Dictionary
    from .channel.propagation import Channel
    from .channel.targets import Target
    from .checks import InputError, UnusableFrameError
    from .estimation.bounds import cramer_rao
    from .estimation.detection import Detection, FrameResult, Lobe
    from .estimation.estimator import Estimator
    from .estimation.methods import register_method
    from .estimation.settings import EstimatorSettings
    from .waveform.grid import Waveform
    from .waveform.modem import demodulate, modulate
    from .waveform.symbols import frame_symbols
    from .waveform.window import Window

__version__ = "0.1.0"

_LAZY = {
    "AnnotationWriter": "results.annotations",
    "Channel": "channel.propagation",
    "Demodulator": "blocks.modem",
    "Detection": "estimation.detection",
    "Device": "blocks.device",
    "DeviceSettings": "radio.device_settings",
    "Dictionary": "channel.dictionary",
    "DirectPath": "receiver.settings",
    "Display": "blocks.display",
    "Elements": "geometry.elements",
    "Estimator": "estimation.estimator",
    "EstimatorSettings": "estimation.settings",
    "EstimatorSink": "blocks.estimator_sink",
    "Forecast": "geometry.passes",
    "FrameResult": "estimation.detection",
    "InputError": "checks",
    "LinkBudget": "geometry.link",
    "Lobe": "estimation.detection",
    "MigrationChannel": "blocks.channel",
    "Modulator": "blocks.modem",
    "Orbit": "geometry.bodies",
    "RadioSettings": "receiver.settings",
    "ReceiveGate": "blocks.gate",
    "Receiver": "blocks.stations",
    "RecordingSink": "blocks.recording_sink",
    "RecordingSource": "blocks.recording_source",
    "SeededReference": "receiver.references",
    "SignalPath": "geometry.path",
    "Site": "geometry.bodies",
    "State": "waveform.motion",
    "StateVector": "geometry.bodies",
    "SymbolSource": "blocks.symbol_source",
    "Target": "channel.targets",
    "Track": "estimation.detection",
    "Tracker": "tracking.tracker",
    "TrackerSink": "blocks.tracker",
    "TrackingSettings": "tracking.settings",
    "TransmitFrontEnd": "blocks.transmit_front_end",
    "Transmitter": "blocks.stations",
    "UnusableFrameError": "checks",
    "Waveform": "waveform.grid",
    "Window": "waveform.window",
    "continuous_echo": "channel.continuous",
    "cramer_rao": "estimation.bounds",
    "demodulate": "waveform.modem",
    "echo_template": "channel.blockwise",
    "frame_symbols": "waveform.symbols",
    "load_elements": "scenes.catalogue",
    "load_scene": "scenes.scene",
    "load_trajectory": "scenes.placement",
    "migration_kernel": "channel.blockwise",
    "modulate": "waveform.modem",
    "open_recording": "recordings.recording",
    "operate": "blocks.operation",
    "plain_errors": "blocks.operation",
    "raise_block_error": "blocks.guard",
    "register_method": "estimation.methods",
    "run": "blocks.guard",
    "stored_delay_s": "radio.calibrations",
}

__all__ = [
    "Channel",
    "Detection",
    "Dictionary",
    "Estimator",
    "EstimatorSettings",
    "FrameResult",
    "InputError",
    "Lobe",
    "Target",
    "UnusableFrameError",
    "Waveform",
    "Window",
    "continuous_echo",
    "cramer_rao",
    "demodulate",
    "echo_template",
    "frame_symbols",
    "migration_kernel",
    "modulate",
    "register_method",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_LAZY[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted(_LAZY)
