"""Independent truth for the tests: float64 NumPy, written from the signal model alone."""

import numpy as np
from gnuradio import otfs_radar as otfs

C = 299_792_458.0
TABLE_I = otfs.Waveform(carrier_hz=4e9, spacing_hz=15e3, subcarriers=512, symbols=128)
TABLE_I_WINDOW = otfs.Window(range_m=(500e3, 519e3), rate_mps=(15e3, 16e3))


def qam(rng, shape):
    return (rng.choice([-1, 1], shape) + 1j * rng.choice([-1, 1], shape)) / np.sqrt(2)


def noise(rng, shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def transmit(x_dd):
    return np.fft.ifft(x_dd, axis=0, norm="ortho").ravel()


def to_grid(waveform, samples):
    return np.fft.fft(samples[: waveform.cells].reshape(waveform.shape), axis=0, norm="ortho")


def sinc_sum(x, positions, one_sided=False):
    """Band-limited interpolation, literally. The band is [0, 1) if `one_sided`."""
    distance = np.asarray(positions)[:, None] - np.arange(len(x))
    return (np.sinc(distance) * np.exp(1j * np.pi * distance * one_sided)) @ x


def resample(x, start, step, count, one_sided=False):
    """x(start + step·n) for n below count: the zero-padded Fourier series, by Bluestein's rule."""
    reach = max(len(x), start + step * count) - min(0, start)
    size = 2 ** int(np.ceil(np.log2(reach * 1.5 + 4096)))
    lowest = 0.5 - (0 if one_sided else size / 2)  # Midpoints of the band's bins.
    spectrum = np.fft.fft(x * np.exp(-2j * np.pi * lowest * np.arange(len(x)) / size), size)
    k, n = np.arange(size, dtype=float), np.arange(count, dtype=float)

    def chirp(i):
        return np.exp(1j * np.pi * (step * i**2 / size % 2))

    padded = 2 ** int(np.ceil(np.log2(size + count)))
    weighted = spectrum * np.exp(2j * np.pi * k * start / size) * chirp(k)
    kernel = chirp(np.arange(1 - size, count, dtype=float)).conj()
    sums = np.fft.ifft(np.fft.fft(weighted, padded) * np.fft.fft(kernel, padded))
    shift = np.exp(2j * np.pi * lowest * (start + step * n) / size)
    return sums[size - 1 : size - 1 + count] * chirp(n) * shift / size


def echo(waveform, tx, range_m, rate_mps, count, first_s=0.0):
    """x(t − r(t)/c)·exp(−2πi·r(t)/λ) at `count` samples from `first_s` on."""
    rate_hz = waveform.subcarriers * waveform.spacing_hz
    path_m = range_m - rate_mps * (first_s + np.arange(count) / rate_hz)
    start = (first_s - path_m[0] / C) * rate_hz
    delayed = resample(tx, start, 1 + rate_mps / C, count, waveform.spectrum == "one-sided")
    return delayed * np.exp(-2j * np.pi * path_m * waveform.carrier_hz / C)


def gated_echo(waveform, window, tx, range_m, rate_mps):
    """The echo behind the paper's gate: N·M samples from r_min/c on, shifted by v_min/λ."""
    samples = echo(waveform, tx, range_m, rate_mps, waveform.cells, window.range_m[0] / C)
    time_s = np.arange(waveform.cells) / (waveform.subcarriers * waveform.spacing_hz)
    return samples * np.exp(-2j * np.pi * window.rate_mps[0] * waveform.carrier_hz / C * time_s)


def rx_length(waveform, window):
    delay = window.range_m[1] / C * waveform.subcarriers * waveform.spacing_hz
    return int((waveform.cells + delay) * 1.001) + 64


def amplitude(waveform, snr_db):
    """Over noise of unit power."""
    return np.sqrt(10 ** (snr_db / 10) / waveform.cells)


def cell_sizes(waveform):
    bandwidth_hz = waveform.subcarriers * waveform.spacing_hz
    duration_s = waveform.symbols / waveform.spacing_hz
    return np.array([C / bandwidth_hz, C / waveform.carrier_hz / duration_s])


def bound(waveform, snr_db):
    """The textbook CRB of range and rate for a flat spectrum and a flat envelope."""
    return cell_sizes(waveform) * np.sqrt(3 / (2 * np.pi**2 * 10 ** (snr_db / 10)))


def scene(rng, waveform, window, targets):
    """(tx, noise-free rx) for targets given as (range_m, rate_mps, snr_db), at random phases."""
    tx = transmit(qam(rng, waveform.shape))
    rx = np.zeros(rx_length(waveform, window), complex)
    for range_m, rate_mps, snr_db in targets:
        gain = amplitude(waveform, snr_db) * np.exp(2j * np.pi * rng.random())
        rx += gain * echo(waveform, tx, range_m, rate_mps, rx.size)
    return tx, rx


def error(detection, range_m, rate_mps):
    return np.array([detection.range_m - range_m, detection.rate_mps - rate_mps])


def error_db(actual, expected):
    return 10 * np.log10(np.sum(abs(actual - expected) ** 2) / np.sum(abs(expected) ** 2) + 1e-300)
