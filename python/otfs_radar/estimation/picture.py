"""The likelihood near a target, finely sampled, for pictures."""

import numpy as np

from ..checks import Reals
from .coordinates import Coordinates
from .observation import Observation


def close_up(
    observation: Observation, ranges_m: Reals, rates_mps: Reals, compensate: bool = True
) -> Reals:
    """Return the integrated SNR in dB at each rate (rows) and range (columns).

    The axes span a few cells. Without `compensate` the range is held constant over the frame, as
    in ordinary range-Doppler processing, and the target smears along its walk.
    """
    waveform = observation.waveform
    where = Coordinates(waveform, observation.gate)
    doppler = where.doppler(float(np.mean(rates_mps)))
    stretch = where.stretch(doppler)
    arrivals = (ranges_m / waveform.range_cell_m + where.middle) / (1 + stretch) - where.gate_delay
    lags = arrivals - where.middle

    batch = max(waveform.burst_samples // 256, 1)
    starts = np.arange(0, waveform.burst_samples - batch + 1, batch)
    walk = -stretch / (1 + stretch) * starts
    reach = int(np.ptp(lags) + np.ptp(walk)) + 64
    first = int(np.min(lags) + np.min(walk)) - 32 + round(stretch * where.middle)
    size = batch + reach

    def centred(samples: np.ndarray) -> np.ndarray:
        return samples * (1 - 2 * (np.arange(samples.size) % 2) * waveform.one_sided)

    tx, rx = centred(observation.tx), centred(observation.rx)
    index = first + starts[:, None] + np.arange(size)
    received = rx.take(index, mode="clip") * (index >= 0) * (index < rx.size)
    spectra = np.fft.fft(received * np.exp(-2j * np.pi * doppler * index))
    spectra *= np.fft.fft(tx[: starts.size * batch].reshape(-1, batch), size).conj()

    frequencies = np.fft.fftfreq(size, 1.0)
    if compensate:
        spectra *= np.exp(2j * np.pi * np.outer(walk, frequencies))
    offsets = np.array([where.doppler(rate) for rate in rates_mps]) - doppler
    across = np.exp(-2j * np.pi * np.outer(offsets, starts))
    along = np.exp(2j * np.pi * np.outer(frequencies, lags + stretch * where.middle - first))
    energy = abs(across @ spectra @ along / size) ** 2 / np.sum(abs(tx) ** 2)
    decibels: Reals = 10 * np.log10(energy / np.mean(abs(rx) ** 2) + 1e-30)
    return decibels
