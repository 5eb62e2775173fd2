"""Writes SigMF recordings a piece at a time."""

from pathlib import Path

import numpy as np
from sigmf import SigMFFile, sigmffile

from ..checks import Samples
from .text import file_error


def pair_paths(path: Path) -> tuple[Path, Path]:
    """The metadata file and the data file of the recording called `path`."""
    names = sigmffile.get_sigmf_filenames(path)
    return names["meta_fn"], names["data_fn"]


class Recorder:
    """The metadata is written first, so the pair is valid whenever the program stops."""

    def __init__(
        self, path: Path, sample_rate_hz: float, frequency_hz: float, description: str = ""
    ) -> None:
        meta_path, data_path = pair_paths(path)
        metadata = SigMFFile(
            global_info={
                "core:datatype": "cf32_le",
                "core:sample_rate": sample_rate_hz,
                "core:recorder": "gr-otfs_radar",
                "core:description": description,
            }
        )
        metadata.add_capture(0, {"core:frequency": frequency_hz})
        try:
            self._data = data_path.open("wb")
            meta_path.write_text(metadata.dumps() + "\n", encoding="utf-8")
        except OSError as error:
            raise file_error(data_path, error) from None

    def write(self, samples: Samples) -> None:
        self._data.write(np.ascontiguousarray(samples, "<c8").data)
        self._data.flush()

    def close(self) -> None:
        self._data.close()
