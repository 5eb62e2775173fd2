"""Records a stream."""

import math
import os
from pathlib import Path
from typing import Any

from .. import checks
from ..checks import InputError
from ..recordings.recorder import Recorder, check_target, written_type
from .guard import CHUNK, Block
from .radio_tags import Mark, exact_time, read_marks


class RecordingSink(Block):
    """Records its input as SigMF, with the times, gaps and retunings that a radio's tags show.

    - `path`: the name of the pair of files, .sigmf-meta and .sigmf-data. They appear with the first
      sample.
    - `datatype`: "cf32", or "ci16", in which 1 is full scale.
    - `sample_rate_hz`, `frequency_hz`: override the tags `rx_rate` and `rx_freq`. A stream without
      `rx_rate` needs the first.
    - `description`: free text for the metadata.
    - `overwrite`: whether existing files may be replaced.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        datatype: str = "cf32",
        sample_rate_hz: float | None = None,
        frequency_hz: float | None = None,
        description: str = "",
        overwrite: bool = False,
    ) -> None:
        self._path, self._datatype = Path(path), written_type(datatype)
        self._description, self._overwrite = description, checks.flag("overwrite", overwrite)
        if sample_rate_hz is not None:
            sample_rate_hz = checks.positive("sample_rate_hz", sample_rate_hz)
        if frequency_hz is not None:
            frequency_hz = checks.number("frequency_hz", frequency_hz)
        self._rate_hz, self._frequency_hz = sample_rate_hz, frequency_hz
        self._tagged_rate_hz: float | None = None
        check_target(self._path, overwrite)
        self.recorder: Recorder | None = None
        super().__init__("otfs_recording_sink", 1, 0)

    def process(self, inputs: list[Any], outputs: list[Any]) -> int:
        samples, done = inputs[0][:CHUNK], 0
        marks = read_marks(self, samples.size)
        if self.recorder is None:
            first = marks.pop(0) if marks and marks[0].offset == 0 else Mark(0)
            self.recorder = self._create(first)
        for mark in marks:
            self.recorder.write(samples[done : mark.offset])
            self._check_rate(mark)
            self.recorder.mark(mark.time and exact_time(mark.time), self._frequency(mark))
            done = mark.offset
        self.recorder.write(samples[done:])
        self.consume(0, samples.size)
        return 0

    def stopped(self, finished: bool) -> None:
        if self.recorder:
            self.recorder.close()

    def _create(self, mark: Mark) -> Recorder:
        self._check_rate(mark)
        rate_hz = self._rate_hz or mark.rate_hz
        if rate_hz is None:
            raise InputError(f"{self._path}: the stream has no rx_rate tag; set the sample rate")
        return Recorder(
            self._path,
            rate_hz,
            self._frequency(mark),
            self._description,
            self._datatype,
            self._overwrite,
            mark.time and exact_time(mark.time),
        )

    def _frequency(self, mark: Mark) -> float | None:
        return mark.frequency_hz if self._frequency_hz is None else self._frequency_hz

    def _check_rate(self, mark: Mark) -> None:
        before = self._tagged_rate_hz = self._tagged_rate_hz or mark.rate_hz
        if before and mark.rate_hz and not math.isclose(before, mark.rate_hz, rel_tol=1e-12):
            raise InputError(
                f"{self._path}: rx_rate changed from {before:.10g} to {mark.rate_hz:.10g}; a "
                "recording has one rate, so it ends here"
            )
