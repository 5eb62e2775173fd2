"""The paper's echo models, in which the range is held over each of B blocks of symbols."""

import functools
import math

import numpy as np
import numpy.typing as npt

from .. import _kernels, checks
from ..checks import InputError, Reals, Samples
from ..waveform.grid import SPEED_OF_LIGHT_MPS, Waveform
from ..waveform.modem import across_symbols
from ..waveform.window import MAX_RATE_MPS, Window

MAX_BLOCK_WALK = 0.25  # The η_B up to which more blocks gain little.

Cells = tuple[float, float]  # Excess delay and excess Doppler, in resolution cells.


def cells_walked(waveform: Waveform, window: Window) -> float:
    """η_1: the range cells that the window's fastest target crosses in a frame."""
    return max(map(abs, window.rate_mps)) * waveform.cells / SPEED_OF_LIGHT_MPS


def block_counts(waveform: Waveform) -> list[int]:
    """The divisors of N."""
    n = waveform.symbols
    small = [b for b in range(1, math.isqrt(n) + 1) if n % b == 0]
    return sorted({*small, *(n // b for b in small)})


def suggested_blocks(waveform: Waveform, window: Window) -> int:
    """The fewest blocks with η_B at most `MAX_BLOCK_WALK`, or else N."""
    needed = cells_walked(waveform, window) / MAX_BLOCK_WALK
    return next((b for b in block_counts(waveform) if b >= needed), waveform.symbols)


def check_blocks(name: str, blocks: object, waveform: Waveform) -> int:
    count = checks.whole(name, blocks, 1)
    if waveform.symbols % count:
        raise InputError(
            f"{name}: {count} does not divide waveform.symbols = {waveform.symbols}; choose from "
            + ", ".join(map(str, block_counts(waveform)))
        )
    return count


class BlockwiseEcho:
    """The blockwise echo model, behind a gate that has removed the Doppler of `gate_rate_mps`.

    Frames here are time samples, as N rows of M. The sent one is x, the received one z.
    """

    def __init__(self, waveform: Waveform, blocks: int, gate_rate_mps: float) -> None:
        self._kernel = _model(
            *waveform.shape, blocks, waveform.pulse == "ideal", waveform.one_sided
        )
        self._length = waveform.cells
        self._motion = (
            waveform.sample_rate_hz / waveform.carrier_hz,
            waveform.doppler(gate_rate_mps),
        )

    def walk(self, doppler: float) -> float:
        """The cells by which the delay falls in a frame, at a Doppler in cells."""
        return self._motion[0] * (doppler + self._motion[1] * self._length)

    def echo(self, x: Samples, place: Cells) -> Samples:
        """The echo e of x from a target of unit gain at `place`."""
        return self._kernel.echo(x, self._motion, place[0], place[1] / self._length)

    def match(
        self, x: Samples, z: Samples, centre: Cells, step: float, points: int, threads: int = 1
    ) -> Reals:
        """|eᴴz|²/‖e‖² on a square grid around `centre`, with a row for each Doppler."""
        delay, doppler = (middle - step * (points - 1) / 2 for middle in centre)
        dopplers = doppler / self._length, step / self._length, points
        return self._kernel.match(x, z, self._motion, (delay, step, points), dopplers, threads)


_model = functools.lru_cache(maxsize=64)(_kernels.BlockwiseModel)


def excess_cells(waveform: Waveform, d: float, v: float) -> Cells:
    """An excess range in metres and an excess rate in metres a second, checked, in cells."""
    return (
        checks.number("d", d, -1e9, 1e9) / waveform.range_cell_m,
        checks.number("v", v, -2 * MAX_RATE_MPS, 2 * MAX_RATE_MPS) / waveform.rate_cell_mps,
    )


def echo_template(
    waveform: Waveform, window: Window, x_dd: npt.ArrayLike, d: float, v: float, blocks: int
) -> Samples:
    """Return the paper's e(d, v): the blockwise model's echo of `x_dd`, for a gain of 1.

        e[k, l] = Σ x_dd[k′, l′]·Ψ_{k′,l′}[k − k′, l − l′], summed over all cells (k′, l′)

    Both have the shape (N, M), and indices wrap around. Ψ is `migration_kernel`, or Φ for ideal
    pulses. The gate opens at the window's nearest range and removes the Doppler of its lowest rate.
    `d` in m and `v` in m/s are how far the target then exceeds those two.

    The frame is cut into `blocks` of whole symbols, so that number must divide N. Each block keeps
    the range of its first instant. Where the excess range has become negative, a symbol's last
    samples come from the next symbol.
    """
    model = BlockwiseEcho(waveform, check_blocks("blocks", blocks, waveform), window.rate_mps[0])
    x = across_symbols(waveform.grid("x_dd", x_dd), inverse=True)
    return across_symbols(model.echo(x, excess_cells(waveform, d, v)), inverse=False)


def migration_kernel(
    waveform: Waveform,
    window: Window,
    d: float,
    v: float,
    blocks: int,
    source: tuple[int, int] = (0, 0),
) -> Samples:
    """Return how a moving target spreads one sent cell over the delay-Doppler grid.

    Element [k, l] of the result, shape (N, M), is the gain from the cell `source` = (k′, l′) to the
    cell k Doppler bins and l delay bins beyond it. The paper calls that Ψ_{k′,l′}[k, l] for
    rectangular pulses, and Φ[k, l] for ideal ones, where the source does not matter. The other
    arguments are those of `echo_template`.
    """
    cell = tuple(
        checks.whole("source", index, 0, size - 1)
        for index, size in zip(source, waveform.shape, strict=True)
    )
    impulse = np.zeros(waveform.shape, np.complex64)
    impulse[cell] = 1
    response = echo_template(waveform, window, impulse, d, v, blocks)
    return np.roll(response, [-index for index in cell], axis=(0, 1))
