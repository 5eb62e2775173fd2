"""Where a frame has pilots and where it has data."""

import math
import os
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..checks import InputError, Samples
from .grid import Waveform
from .pilot_file import read_pilots
from .pilots import Pilots
from .symbols import QAM_ORDERS

PATTERNS = {"scattered": Pilots.scattered, "embedded": Pilots.embedded}


@dataclass(frozen=True)
class DecodeSettings:
    """What a receiver must know of the frames to decode them, and a transmitter to make them.

    - `constellation`: of the data; "qam4", "qam16", "qam64" or "qam256", at a mean power of 1.
    - `pilots`: a `Pilots`, the name of a CSV file with the columns doppler, delay, real and imag,
      or one of the patterns "scattered" and "embedded".
    """

    constellation: str = "qam4"
    pilots: Pilots | str | os.PathLike[str] = "scattered"

    def __post_init__(self) -> None:
        checks.choice("decode.constellation", self.constellation, QAM_ORDERS)
        if not isinstance(self.pilots, Pilots | str | os.PathLike) or self.pilots == "":
            raise InputError(
                f'decode.pilots: {self.pilots!r} is not the name of a file, "scattered" or '
                '"embedded"'
            )
        if not isinstance(self.pilots, Pilots) and self.pilots not in PATTERNS:
            checks.settle(self, pilots=read_pilots(self.pilots))


class Layout:
    """The settings on one grid. `known` and `data` index its cells in row order, and `values` are
    those of the known cells. The data has `side` levels on each axis, `spacing` apart.
    """

    def __init__(self, waveform: Waveform, settings: DecodeSettings) -> None:
        if not isinstance(settings, DecodeSettings):
            raise InputError(f"decode: {settings!r} is not a DecodeSettings")
        given = settings.pilots
        pilots = given if isinstance(given, Pilots) else PATTERNS[str(given)](waveform)
        dopplers, delays, values = zip(*pilots.cells, strict=True)
        for name, key, most, size in (
            ("doppler", "symbols", max(dopplers), waveform.symbols),
            ("delay", "subcarriers", max(delays), waveform.subcarriers),
        ):
            if most >= size:
                raise InputError(
                    f"{pilots.source}: {name} {most} is outside the grid; it counts from 0 and "
                    f"must be below waveform.{key} = {size}"
                )
        if len(values) == waveform.cells:
            raise InputError(f"{pilots.source}: it lists every cell, which leaves none for data")
        self.waveform, self.constellation = waveform, settings.constellation
        self.known = np.ravel_multi_index((dopplers, delays), waveform.shape)
        self.values: Samples = np.array(values, np.complex64)
        self.data = np.delete(np.arange(waveform.cells), self.known)
        self.side = math.isqrt(QAM_ORDERS[settings.constellation])
        self.spacing = math.sqrt(6 / (self.side**2 - 1))
        self.pilot_energy = float(np.sum(abs(self.values) ** 2))

    def with_pilots(self, cells: Samples) -> Samples:
        """Write the pilots into a frame's cells, in place, and return those as a grid."""
        grid = cells.reshape(self.waveform.shape)
        grid.put(self.known, self.values)
        return grid

    def frame(self, data: Samples | complex) -> Samples:
        """The grid that carries these symbols in its data cells."""
        cells = np.empty(self.waveform.cells, np.complex64)
        cells[self.data] = data
        return self.with_pilots(cells)

    def error_rate(self, noise: float) -> float:
        """The share of symbols that Gaussian noise of this power turns into others."""
        on_one_axis = (1 - 1 / self.side) * math.erfc(self.spacing / 2 / math.sqrt(noise))
        return on_one_axis * (2 - on_one_axis)
