"""A pulsed radar's long frames, with an accelerating target, from formulas alone."""

import numpy as np
import physics
from gnuradio import otfs_radar as otfs
from physics import C

# Ten pulses of 1.92 ms in 0.2 s, at 930 MHz and 1 MS/s.
WAVEFORM = otfs.Waveform(930e6, 50, 20_000, 10)
WINDOW = otfs.Window((1500e3, 1620e3), (-2e3, 2e3), acceleration_mps2=(-300, 0))
PULSE = 1920


def pulses(rng, baud):
    """Binary codes of `baud` samples a bit, which a filter has smoothed over three samples."""
    bauds = rng.choice([-1.0, 1.0], (10, PULSE // baud)).repeat(baud, axis=1)
    sent = np.pad(bauds, ((0, 0), (1, 20_000 - PULSE - 1))).ravel()
    return np.convolve(sent, [0.25, 0.5, 0.25], "same").astype(complex)


def echo(waveform, sent, path, snr_db, count):
    """The curve of the path within a frame is far less than a sample, so only its phase is kept."""
    time_s = np.arange(count) / waveform.sample_rate_hz
    middle_s = waveform.burst_s / 2 + path.range_m / C
    tangent = path.at(middle_s)._replace(acceleration_mps2=0).at(-middle_s)
    straight = physics.echo(waveform, sent, *tangent[:2], count)
    bend = (tangent.at(time_s).range_m - path.at(time_s).range_m) / waveform.wavelength_m
    return straight * np.exp(2j * np.pi * bend) * 10 ** (snr_db / 20) / np.linalg.norm(sent)


def anywhere(rng, window=WINDOW):
    ends = window.range_m, window.rate_mps, window.acceleration_mps2
    return otfs.State(*(rng.uniform(*each) for each in ends))


def frame(rng, path, snr_db=32, baud=4):
    sent = pulses(rng, baud)
    return sent, echo(WAVEFORM, sent, path, snr_db, 206_000) + physics.noise(rng, 206_000)
