"""The paper's formulas, term by term. They build NM × NM matrices, so grids are tiny."""

import itertools

import numpy as np
from physics import C


def dirichlet(q, nu, lowest=0):
    return np.mean(np.exp(-2j * np.pi * nu * (lowest + np.arange(q))))


class Paper:
    """With a centred spectrum, the subcarriers start at −M/2 and not at 0."""

    def __init__(self, waveform, window, d, v, blocks=1):
        self.n, self.m, self.blocks = waveform.symbols, waveform.subcarriers, blocks
        self.lowest = 0 if waveform.spectrum == "one-sided" else -(self.m // 2)
        period_s, wavelength_m = 1 / waveform.spacing_hz, C / waveform.carrier_hz
        self.nu = v * period_s / wavelength_m
        self.nu_max = (window.rate_mps[1] - window.rate_mps[0]) * period_s / wavelength_m
        # The excess range in symbols of delay, at a time in symbols.
        self.tau = lambda t: (d - (v + window.rate_mps[0]) * t * period_s) / C / period_s
        self.cells = list(itertools.product(range(self.n), range(self.m)))

    def factors(self, b, k, delay):
        size = self.n // self.blocks
        offset, tau = k / self.n - self.nu, self.tau(b * size)
        along = dirichlet(self.m, -(delay / self.m - tau), self.lowest)
        return np.exp(-2j * np.pi * offset * b * size) * along, dirichlet(size, offset), tau

    def phi(self, k, delay):
        """Proposition 2."""
        return np.mean([np.prod(self.factors(b, k, delay)[:2]) for b in range(self.blocks)])

    def psi(self, k_from, l_from, k, delay):
        """Proposition 3. For a negative range, the same derivation gives the third case."""
        total, n, m = 0, self.n, self.m
        for b in range(self.blocks):
            common, across, tau = self.factors(b, k, delay)
            common *= np.exp(2j * np.pi * self.nu * (tau + l_from / m))
            if l_from >= np.ceil(m - tau * m):
                common *= np.exp(-2j * np.pi * (k_from / n + self.nu))
                across -= (b == 0) * self.blocks / n
            elif l_from < np.ceil(-tau * m):
                common *= np.exp(2j * np.pi * (k_from / n + self.nu))
                last = np.exp(-2j * np.pi * (k / n - self.nu) * (n // self.blocks - 1))
                across -= (b == self.blocks - 1) * self.blocks / n * last
            total += common * across / self.blocks
        return total

    def echo(self, x_dd, ideal):
        y_dd = np.zeros((self.n, self.m), complex)
        for (k, at), (k_from, l_from) in itertools.product(self.cells, self.cells):
            shift = k - k_from, at - l_from
            kernel = self.phi(*shift) if ideal else self.psi(k_from, l_from, *shift)
            y_dd[k, at] += x_dd[k_from, l_from] * kernel
        return y_dd

    def xi(self, x_dd, ideal):
        """X ⊙ Θ ⊙ Λ(v_max/2), or X alone, with cells in row order."""

        def entry(k, at, k_from, l_from):
            symbol = x_dd[(k - k_from) % self.n, (at - l_from) % self.m]
            theta = np.exp(-2j * np.pi * (k - k_from) / self.n) if l_from > at else 1
            taper = np.exp(2j * np.pi * self.nu_max / 2 * at / self.m)
            return symbol if ideal else symbol * theta * taper

        return np.array([[entry(*row, *column) for column in self.cells] for row in self.cells])

    def wigner_sfft(self, x_dd, points=20_000):
        """The continuous echo of rectangular pulses, integrated by the midpoint rule."""
        n, m, carriers = self.n, self.m, self.lowest + np.arange(self.m)
        across = np.exp(2j * np.pi * np.outer(range(n), range(n)) / n)
        along = np.exp(-2j * np.pi * np.outer(range(m), carriers) / m)
        x_tf = across @ x_dd @ along / np.sqrt(n * m)
        t = (np.arange(n * points) + 0.5) / points
        sent = t - self.tau(t)
        rows = x_tf[np.clip(np.floor(sent), 0, n - 1).astype(int)]
        x = np.sum(rows * np.exp(2j * np.pi * np.outer(sent, carriers)), axis=1)
        y = x * (sent >= 0) * (sent < n) * np.exp(2j * np.pi * self.nu * t)
        y_tf = y.reshape(n, -1) @ np.exp(-2j * np.pi * np.outer(t[:points], carriers)) / points
        return across.conj() @ y_tf @ along.conj().T / np.sqrt(n * m)
