"""The cells of the grid that are the same in every frame."""

import math
from dataclasses import dataclass, field

import numpy as np

from .. import checks
from ..checks import InputError
from .grid import Waveform
from .symbols import frame_symbols

Cell = tuple[int, int, complex]


@dataclass(frozen=True)
class Pilots:
    """The cells of the delay-Doppler grid that are the same in every frame.

    - `cells`: a (doppler, delay, value) for each, counted from 0. The mean power of the data is 1.
      The empty cells of a guard are listed too, with the value 0.
    - `source`: where they come from, for error messages.
    """

    cells: tuple[Cell, ...] = field(repr=False)
    source: str = field(default="pilots", compare=False)

    def __post_init__(self) -> None:
        values: dict[tuple[int, int], complex] = {}
        for cell in self.cells:
            try:
                doppler, delay, given = cell
                value = complex(given)
            except (TypeError, ValueError):
                raise InputError(
                    f"{self.source}: {cell!r} is not (doppler, delay, value)"
                ) from None
            place = (
                checks.whole(f"{self.source}: doppler", doppler),
                checks.whole(f"{self.source}: delay", delay),
            )
            checks.number(f"{self.source}: the size of the cell {place}", abs(value), 0, 1e6)
            if values.setdefault(place, value) != value:
                raise InputError(
                    f"{self.source}: the cell at doppler {place[0]}, delay {place[1]} is listed "
                    "twice with different values; keep one"
                )
        if not any(values.values()):
            raise InputError(f"{self.source}: no cell has a value other than 0, so none is a pilot")
        checks.settle(self, cells=tuple((*place, values[place]) for place in sorted(values)))

    @classmethod
    def scattered(cls, waveform: Waveform, one_in: int = 32, seed: int = 0) -> "Pilots":
        """One cell in every `one_in`, at places and with 4-QAM values that the `seed` fixes."""
        one_in = checks.whole("one_in", one_in, 2, waveform.cells)
        runs = np.arange(waveform.cells // one_in)
        draws = np.random.Philox(key=checks.whole("seed", seed)).random_raw(runs.size)
        places = runs * one_in + (np.asarray(draws) >> np.uint64(32)).astype(np.int64) % one_in
        values = frame_symbols(waveform, seed, 2**62).ravel()[places]
        dopplers, delays = np.divmod(places, waveform.subcarriers)
        return cls(tuple(zip(dopplers.tolist(), delays.tolist(), values.tolist(), strict=True)))

    @classmethod
    def embedded(cls, waveform: Waveform, dopplers: int = 8, delays: int = 24) -> "Pilots":
        """One pilot in the middle of the grid, with the energy of itself and its guard.

        The guard reaches `dopplers` and `delays` cells to each side, or a quarter of the grid.
        """
        rows, columns = (
            range(size // 2 - reach, size // 2 + reach + 1)
            for name, asked, size in zip(
                ("dopplers", "delays"), (dopplers, delays), waveform.shape, strict=True
            )
            for reach in [min(checks.whole(name, asked), size // 4)]
        )
        middle = waveform.symbols // 2, waveform.subcarriers // 2
        level = math.sqrt(len(rows) * len(columns))
        return cls(tuple((k, at, level * ((k, at) == middle)) for k in rows for at in columns))
