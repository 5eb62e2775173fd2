"""Transmitted signals unlike the paper's, and a brute-force search of their likelihood."""

import numpy as np
import physics
from scipy.optimize import minimize


def _code(rng, count):
    return np.exp(2j * np.pi * rng.random(count))


def _chirp(count, share):
    return np.exp(1j * np.pi * share * (np.arange(count) - count / 2) ** 2 / count)


def _train(pulses, size):
    period = size // len(pulses)
    return np.resize([np.pad(p, (0, period - p.size)) for p in pulses], len(pulses) * period)


def coded_pulses(rng, size):
    count = rng.integers(2, 9)
    return _train([_code(rng, rng.integers(8, size // count // 4)) for _ in range(count)], size)


def chirped_pulses(rng, size):
    count = rng.integers(2, 9)
    return _train(
        [_chirp(rng.integers(16, size // count // 2), rng.uniform(0.4, 0.9))] * count, size
    )


def chirp(rng, size):
    return _chirp(size, rng.uniform(0.3, 0.9) * rng.choice([-1, 1]))


def repeating_code(rng, size):
    return np.resize(np.repeat(rng.choice([-1, 1], rng.integers(15, 64)), rng.integers(1, 3)), size)


def ofdm_with_pilots(rng, size):
    cells = physics.qam(rng, (size // 40 + 1, 32))
    cells[:, :: rng.integers(2, 5)] = 2 * physics.qam(rng, 1)
    cells[:, 14:19] = 0  # The band's edges stay free, as in any real system.
    symbols = np.fft.ifft(cells)
    return np.c_[symbols[:, -8:], symbols].ravel()[:size]


def otfs_data(rng, size):
    return physics.transmit(physics.qam(rng, (16, size // 16)))


KINDS = [coded_pulses, chirped_pulses, chirp, repeating_code, ofdm_with_pilots, otfs_data]


def make(kind, rng, size):
    """`size` samples of unit mean power."""
    tx = np.asarray(kind(rng, size), complex)
    tx = np.pad(tx, (0, size - tx.size))
    return tx / np.sqrt(np.mean(abs(tx) ** 2))


def likelihood(waveform, tx, rx, heard, range_m, rate_mps):
    """The energy that one echo explains of the samples that were heard."""
    echo = physics.echo(waveform, tx, range_m, rate_mps, rx.size) * heard
    return abs(np.vdot(echo, rx)) ** 2 / np.vdot(echo, echo).real


def brute_force(waveform, window, tx, rx, heard):
    """The highest likelihood in the window, for a walk of well under a cell in a frame.

    It is evaluated at every quarter of a cell on both axes, and the best peaks are then climbed.
    """
    cells, low = physics.cell_sizes(waveform), np.array([window.range_m[0], window.rate_mps[0]])
    high = np.array([window.range_m[1], window.rate_mps[1]])
    size = 4 * 2 ** int(np.ceil(np.log2(rx.size)))
    rates = np.fft.fftfreq(size, 1 / waveform.sample_rate_hz) * physics.C / waveform.carrier_hz
    middle = (low[1] + high[1]) / 2
    wanted = np.flatnonzero(abs(rates) <= high[1] - middle)
    best = []
    for range_m in np.arange(low[0], high[0], cells[0] / 4):
        echo = physics.echo(waveform, tx, range_m, middle, rx.size) * heard
        row = abs(np.fft.fft(rx * echo.conj(), size)[wanted]) ** 2 / np.vdot(echo, echo).real
        best += [(row[k], range_m, middle + rates[wanted[k]]) for k in np.argsort(row)[-2:]]

    def climbed(start):
        found = minimize(
            lambda at: -likelihood(waveform, tx, rx, heard, *(at * cells)) / start[0],
            start[1:] / cells,
            method="L-BFGS-B",
            bounds=list(zip(low / cells, high / cells, strict=True)),
            options={"eps": 1e-5, "maxiter": 8},
        )
        return -found.fun * start[0]

    return max(map(climbed, sorted(best, reverse=True)[:3]))
