"""DD-BOMP: block orthogonal matching pursuit, and DD-BOMP+MF, which refines it on a grid."""

import math

import numpy as np
import scipy.linalg
import scipy.sparse.linalg

from ... import checks
from ...channel.blockwise import Cells
from ...channel.dictionary import SymbolDictionary, doppler_taper
from ...checks import Samples
from ...waveform.grid import Waveform
from ...waveform.modem import across_symbols
from ..settings import EstimatorSettings
from .clean import GridFrame, whole_cells
from .matched_filter import best_on_grid

_MAX_DENSE_ENTRIES = 2**22


class Bomp:
    """Recovers the response at the K strongest delays, and returns where the target lies in it."""

    def __init__(self, waveform: Waveform, settings: EstimatorSettings, blocks: int) -> None:
        self._waveform, self._literal = waveform, settings.literal
        n, m = waveform.shape
        sparsity = settings.sparsity or min(4 * (settings.targets or 1), m)
        self._sparsity = checks.whole("estimator.sparsity", sparsity, 1, min(m, 256))
        rows = settings.rows or (n * self._sparsity if settings.literal else n * m)
        rows = checks.whole("estimator.rows", rows, n * self._sparsity, n * m)
        self._rows = None
        if rows < n * m:
            self._rows = np.sort(np.random.default_rng(0).choice(n * m, rows, replace=False))
        self._epsilon = float(settings.literal) if settings.epsilon is None else settings.epsilon
        self._on_peak = (settings.centre or ("peak" if settings.literal else "walk")) == "peak"
        self.blocks, self.step = blocks, 1.0 if self._on_peak else 0.5

    def locate(self, frame: GridFrame) -> Cells | None:
        n, m = self._waveform.shape
        allowed = np.arange(m) if self._literal else frame.reached_delays(m)
        delays, gains = self._pursue(frame, allowed)
        response = np.zeros((n, m), np.complex64)
        response[:, delays % m] = across_symbols(gains, inverse=False) / math.sqrt(n)
        frame.responses.append(response)

        dopplers = np.arange(n) if self._literal else whole_cells(*frame.dopplers, n)
        if not self._on_peak:
            return self._along_walk(frame, delays, gains, dopplers)
        row, column = divmod(int(abs(response[dopplers % n][:, delays % m]).argmax()), delays.size)
        return float(delays[column]), float(dopplers[row])

    def _pursue(self, frame: GridFrame, allowed: np.ndarray) -> tuple[np.ndarray, Samples]:
        """The chosen delays, and each one's gain in each symbol, shape (N, delays)."""
        waveform = self._waveform
        dictionary = SymbolDictionary(frame.x, waveform.pulse == "ideal", int(allowed[0]))
        z = frame.z * doppler_taper(waveform, -sum(frame.dopplers) / 2).astype(np.complex64)
        count = min(self._sparsity, allowed.size)
        fitter = _AllRows(z, count) if self._rows is None else _SomeRows(z, self._rows)
        atoms = np.empty((waveform.symbols, count, waveform.subcarriers), np.complex64)
        chosen: list[int] = []
        fits, residual = [], fitter.kept
        for i in range(count):
            sums = dictionary.correlate(residual)[:, : allowed.size]
            scores = np.sum(sums.real**2 + sums.imag**2, axis=0)
            scores[chosen] = -1
            chosen.append(int(scores.argmax()))
            atoms[:, i] = dictionary.delayed(int(allowed[chosen[-1]]))
            gains, residual = fitter.fit(atoms[:, : i + 1])
            fits.append((float(np.vdot(residual, residual).real), gains))

        # Without a known noise power, the last residual gives one.
        freedom = fitter.rows - waveform.symbols * count
        noise_power = frame.noise_power or (fits[-1][0] / freedom if freedom else 0)
        limit = self._epsilon * fitter.rows * noise_power
        gains = next((gains for energy, gains in fits if energy < limit), fits[-1][1])
        return allowed[chosen[: gains.shape[1]]], np.ascontiguousarray(gains, np.complex64)

    def _along_walk(
        self, frame: GridFrame, delays: np.ndarray, gains: Samples, dopplers: np.ndarray
    ) -> Cells:
        """Match the recovered response with that of a walking target, on half cells.

        The peak of |F| lies anywhere on a plateau as wide as the walk, cells away from (d, v).
        """
        n, walk = self._waveform.symbols, frame.walk
        behind = np.arange(math.floor(2 * min(walk, 0)) - 1, math.ceil(2 * max(walk, 0)) + 2) / 2
        starts = np.unique(delays[:, None] + behind)
        walked = walk * (np.arange(n) + 0.5 * (self._waveform.pulse == "rect")) / n
        offsets = delays + walked[:, None]
        if self._waveform.one_sided:
            gains = gains * np.exp(-1j * np.pi * offsets)
        sums = np.array([np.sum(gains * np.sinc(offsets - start), axis=1) for start in starts])
        halves = np.arange(2 * dopplers[0], 2 * dopplers[-1] + 2)
        heights = abs(np.fft.fft(sums, 2 * n)[:, halves % (2 * n)])
        start, half = divmod(int(heights.argmax()), halves.size)
        return float(starts[start]), float(halves[half]) / 2


class BompThenGrid:
    """BOMP, then the matched filter on a grid around its estimate."""

    def __init__(self, waveform: Waveform, settings: EstimatorSettings, blocks: int) -> None:
        self._coarse, self._settings = Bomp(waveform, settings, blocks), settings
        self.blocks, self.step = blocks, settings.grid_step

    def locate(self, frame: GridFrame) -> Cells | None:
        centre, settings = self._coarse.locate(frame), self._settings
        if centre is None:
            return None
        return best_on_grid(frame, centre, self.step, settings.grid_points, settings.threads)[1]


def _combine(atoms: Samples, gains: Samples) -> Samples:
    combined: Samples = (gains[:, None, :].astype(atoms.dtype) @ atoms)[:, 0]
    return combined


class _AllRows:
    """With every sample kept, the least-squares problem falls apart into one for each symbol."""

    def __init__(self, z: Samples, count: int) -> None:
        self.kept, self.rows = z, z.size
        self._gram = np.zeros((len(z), count, count), complex)
        self._sums = np.zeros((len(z), count, 1), complex)

    def fit(self, atoms: Samples) -> tuple[Samples, Samples]:
        """The best gains for atoms of shape (N, delays, M), and the residual by symbol.

        Each call brings one delay more than the last.
        """
        count, newest = atoms.shape[1], atoms[:, -1, :, None].conj()
        gram, sums = self._gram[:, :count, :count], self._sums[:, :count]
        gram[:, -1] = (atoms @ newest)[:, :, 0]
        gram[:, :, -1] = gram[:, -1].conj()
        gram[:, -1, -1] += 1e-6 * atoms.shape[2]
        sums[:, -1:] = self.kept[:, None] @ newest
        gains = np.linalg.solve(gram, sums)[:, :, 0]
        return gains, self.kept - _combine(atoms, gains)


class _SomeRows:
    """The paper's compressed measurement: only the delay-Doppler cells `rows` are kept."""

    def __init__(self, z: Samples, rows: np.ndarray) -> None:
        self._shape, self._rows, self.rows = z.shape, rows, rows.size
        self._measured = self._select(z)
        self.kept = self._spread(self._measured)

    def fit(self, atoms: Samples) -> tuple[Samples, Samples]:
        n, count, m = atoms.shape
        if self.rows * n * count <= _MAX_DENSE_ENTRIES:
            dopplers, delays = np.divmod(self._rows, m)
            waves = np.exp(-2j * np.pi * np.outer(dopplers, np.arange(n)) / n) / math.sqrt(n)
            matrix = (waves[:, :, None] * atoms.transpose(2, 0, 1)[delays]).reshape(self.rows, -1)
            gains = scipy.linalg.lstsq(matrix, self._measured, 1e-7, lapack_driver="gelsy")[0]
        else:
            conjugate = atoms.conj()
            operator = scipy.sparse.linalg.LinearOperator(
                (self.rows, n * count),
                matvec=lambda g: self._select(_combine(atoms, g.reshape(n, count))),
                rmatvec=lambda r: (conjugate @ self._spread(r)[:, :, None]).ravel(),
                dtype=complex,
            )
            gains = scipy.sparse.linalg.lsqr(operator, self._measured, atol=1e-6, btol=1e-6)[0]
        gains = gains.reshape(n, count)
        return gains, self._spread(self._measured - self._select(_combine(atoms, gains)))

    def _select(self, by_symbol: Samples) -> Samples:
        selected: Samples = across_symbols(by_symbol, inverse=False).ravel()[self._rows]
        return selected

    def _spread(self, selected: Samples) -> Samples:
        grid = np.zeros(self._shape, np.complex64)
        grid.flat[self._rows] = selected
        return across_symbols(grid, inverse=True)
