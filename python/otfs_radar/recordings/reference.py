"""The transmitted frames, from a recording."""

import bisect
import functools
import math
from typing import Literal

from ..checks import InputError
from ..receiver.front_end import Conversion
from ..receiver.references import Reference, Sent
from ..receiver.settings import RadioSettings, Tuning
from ..receiver.timeline import Run
from ..waveform.grid import Waveform
from .recording import Recording


class RecordedReference(Reference):
    """Frame 0 starts at the first sample. The recording may have any rate, tuning and gaps; a
    frame that touches a gap, or follows one of unknown length, is lost. A pipe has None as its
    number of `frames`.
    """

    def __init__(self, waveform: Waveform, recording: Recording, converter_hz: float = 0.0) -> None:
        waveform.require_samples("a reference")
        self.waveform, self._recording, self._runs = waveform, recording, []
        radio, end = RadioSettings(converter_hz=converter_hz), 0.0
        for segment in recording.segments:
            tuning = check_recording(recording, waveform, radio, segment.frequency_hz)
            if segment.position is not None and segment.position / tuning.ratio > end - 0.5:
                origin = segment.position / tuning.ratio
                self._runs.append(
                    Run(segment.first, segment.first + segment.samples, origin, tuning)
                )
                end = origin + segment.samples / tuning.ratio
        if recording.samples is None and not recording.read(waveform.burst_samples - 1, 1).size:
            raise InputError(f"{recording.path}: truncated; it ends within the first frame")
        frames = math.ceil(end / waveform.frame_samples - 0.01)
        self.frames = None if recording.samples is None else frames
        self._read = functools.lru_cache(maxsize=5)(self._read_frame)

    def frame(self, position: int) -> Sent | None:
        return self._read(position) or None

    def has_ended(self, position: int) -> bool:
        return self._read(position) is False

    def _read_frame(self, position: int) -> Sent | Literal[False] | None:
        """None for a frame in a gap, and False for one past the end."""
        waveform, start = self.waveform, position * self.waveform.frame_samples
        run = self._runs[
            max(bisect.bisect_right(self._runs, start + 1e-6, key=lambda r: r.origin) - 1, 0)
        ]
        index, last = run.index(start), run.index(start + waveform.burst_samples - 1)
        if last > run.end - 1 + 1e-6 + (run.tuning.ratio != 1):
            return False if run is self._runs[-1] else None
        centre = waveform.one_sided / 2
        conversion = Conversion(run, (centre - 0.5, centre + 0.5))
        first = max(round(index) - conversion.margin, run.first)
        raw = self._recording.read(first, min(round(last) + 1 + conversion.margin, run.end) - first)
        if last > first + raw.size - 1 + 1e-6 + (run.tuning.ratio != 1):  # A pipe has ended.
            return False
        return Sent(position, conversion(raw, first, index, waveform.burst_samples))


def check_recording(
    recording: Recording, waveform: Waveform, radio: RadioSettings, frequency_hz: float | None
) -> Tuning:
    """Refuse a recording whose rate, tuning or length cannot hold a frame."""
    try:
        tuning = radio.tuning(waveform, recording.sample_rate_hz, frequency_hz)
    except InputError as error:
        key = "frequency" if "centre" in str(error) else "sample_rate"
        option = recording.options.name(f"{key}_hz")
        name = f"core:{key} or {option}" if recording.contents.metadata else option
        raise InputError(f"{recording.path}: {name}: {error}") from None
    needed = math.floor(waveform.burst_samples * tuning.ratio)
    if recording.samples is not None and recording.samples < needed:
        raise InputError(
            f"{recording.data_path}: truncated; it has {recording.samples} samples, and one frame "
            f"needs {needed}"
        )
    return tuning
