"""Files of the tracks' complex echoes: a NumPy .npy table with a row for each track and frame."""

import os
import struct
from pathlib import Path
from typing import Self

import numpy as np

from ..checks import InputError
from ..estimation.detection import FrameResult
from ..estimation.observation import Observation
from ..text import file_error
from ..tracking.settings import TrackingSettings
from ..tracking.signature.rows import VERSION, EchoMatcher, Rows, dropped, row_type
from ..waveform.grid import Waveform
from ..waveform.window import Window

_MAGIC = b"\x93NUMPY\x01\x00"
_HEADER_BYTES = 512


def check_name(path: Path) -> None:
    if path.suffix != ".npy":
        raise InputError(f"{path}: the name of a file of echoes must end in .npy")


class EchoWriter:
    """Saves the complex echo of each track in every frame to the .npy file `path`.

    Give `write` to a `Radar` that tracks as its `on_observation`, and give both the same
    `waveform`, `window` and `tracking`. The file is complete after every frame. An existing one is
    replaced only with `overwrite`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        waveform: Waveform,
        window: Window,
        tracking: TrackingSettings | None = None,
        overwrite: bool = False,
    ) -> None:
        self._path = Path(path)
        check_name(self._path)
        self._matcher = EchoMatcher(waveform, window, tracking or TrackingSettings())
        self._last: Rows = np.zeros(0, self._matcher.dtype)
        try:
            self._file = self._path.open("wb" if overwrite else "xb")
        except OSError as error:
            raise file_error(self._path, error) from None
        self._count = 0
        self._append(self._last)

    def write(self, result: FrameResult, observation: Observation) -> None:
        """Add a frame's rows, after rows that mark any frames dropped since the last."""
        rows = self._matcher.rows(result, observation)
        lasting = self._last[np.isin(self._last["track"], rows["track"])]
        if lasting.size:
            for frame in range(lasting["frame"][0] + 1, result.frame):
                self._append(dropped(lasting, frame))
        if rows.size:
            self._append(rows)
        self._last = rows

    def close(self) -> None:
        """Close the file, as the end of a `with` block does."""
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _append(self, rows: Rows) -> None:
        """The header counts rows only once they are in the file."""
        count, room = self._count + rows.size, _HEADER_BYTES - len(_MAGIC) - 2
        header = repr({"descr": rows.dtype.descr, "fortran_order": False, "shape": (count,)})
        try:
            self._file.seek(_HEADER_BYTES + self._count * rows.itemsize)
            self._file.write(rows.tobytes())
            self._file.seek(0)
            self._file.write(_MAGIC + struct.pack("<H", room) + f"{header:{room - 1}}\n".encode())
            self._file.flush()
        except OSError as error:
            raise file_error(self._path, error) from None
        self._count = count


def read_echoes(path: str | os.PathLike[str]) -> Rows:
    """Open a file of an `EchoWriter` as a table, whose rows are read only when they are used."""
    wrong = f"{path}: not a file of echoes, as `otfs-radar estimate --echoes` writes"
    try:
        rows: Rows = np.lib.format.open_memmap(path, "r")  # type: ignore[no-untyped-call]
    except OSError as error:
        raise file_error(Path(path), error) from None
    except (ValueError, SyntaxError):
        raise InputError(f"{wrong}, or one that was cut short") from None
    if rows.ndim != 1 or not {"version", "echo"} <= set(rows.dtype.names or ()):
        raise InputError(wrong)
    if rows.size and (version := rows["version"][0]) != VERSION:
        raise InputError(f"{path}: has version {version}, and this program reads {VERSION}")
    if rows["echo"].ndim != 3 or rows.dtype != row_type(*rows["echo"].shape[1:]):
        raise InputError(wrong)
    return rows
