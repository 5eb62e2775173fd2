"""Real air and real radios for the paper's system at 10 MS/s, in float64 and from formulas alone.

Levels are per sample, over the noise in the waveform's band, which has unit power.
"""

import dataclasses
import functools

import numpy as np
import physics
import radios
from gnuradio import otfs_radar as otfs
from physics import C
from scipy import ndimage, signal

PAPER = dataclasses.replace(physics.TABLE_I, guard_samples=512)
PLACE, SNR_DB = (512e3, 15.5e3), 25
FINE = 4


@dataclasses.dataclass(frozen=True)
class Air:
    """`direct_db` of None leaves the direct signal out, and so on. Rates are the waveform's times
    `ratio`, and frequencies are in cycles a sample of the waveform.
    """

    direct_db: float | None = None
    direct_mps: float = 0.0
    tone_db: float | None = None
    chirps_db: float | None = None
    burst_db: float | None = None
    image_db: float | None = None
    phase_dbc: float | None = None
    backoff_db: float | None = None
    waveform: otfs.Waveform = PAPER
    ratio: float = 10 / 7.68
    tuned_hz: float = 0.0
    pulse: str = "kaiser"

    @property
    def rate_hz(self):
        return self.ratio * self.waveform.sample_rate_hz

    @property
    def direct(self):
        return otfs.DirectPath(range_m=400e3 * bool(self.direct_mps), rate_mps=self.direct_mps)

    def radar(self, **options):
        radio = otfs.RadioSettings(self.rate_hz, self.waveform.carrier_hz + self.tuned_hz)
        reference = otfs.SeededReference(self.waveform)
        return otfs.Radar(
            self.waveform, physics.TABLE_I_WINDOW, reference, radio, self.direct, **options
        )


CASES = {
    "a tone of 35 dB": (Air(tone_db=35), 1.5),
    "chirps of 40 dB": (Air(chirps_db=40), 1.5),
    "a narrowband burst of 30 dB": (Air(burst_db=30), 1.5),
    "a still direct signal of 45 dB": (Air(45), 2),
    "a still direct signal of 60 dB": (Air(60), 2),
    "a direct signal of 50 dB at 6 km/s": (Air(50, 6e3), 2),
    "45 dB with an IQ image": (Air(45, image_db=-35), 2),
    "45 dB with phase noise": (Air(45, phase_dbc=-35), 2),
    "45 dB through an amplifier": (Air(45, backoff_db=8), 3),
    "40 dB with all of these": (Air(40, 0, 20, 30, None, -35, -35, 8), 3),
}


def pulse(name):
    """An interpolation filter at four times the rate, with unit gain at DC."""
    if name == "kaiser":
        return FINE * signal.firwin(24 * FINE + 1, 1 / FINE, window=("kaiser", 6))
    t, beta = np.arange(-10 * FINE, 10 * FINE + 1) / FINE + 1e-9, 0.2  # A root raised cosine.
    taps = np.sin(np.pi * t * (1 - beta)) + 4 * beta * t * np.cos(np.pi * t * (1 + beta))
    taps /= np.pi * t * (1 - (4 * beta * t) ** 2)
    return FINE * taps / taps.sum()


def transmitted(air, frames):
    """The antenna's signal at four times the waveform's rate."""
    taps = pulse(air.pulse)
    x = signal.upfirdn(taps, radios.sent(air.waveform, frames), FINE)[taps.size // 2 :]
    if air.backoff_db is not None:  # Rapp's solid-state amplifier.
        x = x / (1 + (abs(x) ** 2 / 10 ** (air.backoff_db / 10)) ** 2) ** 0.25
    return x


def _received(air, x, paths, count):
    """Each path's delay and Doppler, behind a filter that keeps out what the radio would fold."""
    waveform, total = air.waveform, 0
    fine_hz, time_s = FINE * waveform.sample_rate_hz, np.arange(count) / air.rate_hz
    edge = max(air.ratio / 2, 0.62) / FINE
    x = signal.fftconvolve(x, signal.firwin(801, 2 * edge, window=("kaiser", 10)), "same")
    # At four times the rate, a quintic spline is exact to −100 dB within the band.
    x = ndimage.spline_filter(np.pad(x, 100), 5, complex)
    for range_m, rate_mps, gain in paths:
        start, step = -range_m / C * fine_hz, (1 + rate_mps / C) * fine_hz / air.rate_hz
        phase = (range_m - rate_mps * time_s) * waveform.carrier_hz / C + air.tuned_hz * time_s
        at = [100 + start + step * np.arange(count)]
        delayed = ndimage.map_coordinates(x, at, order=5, prefilter=False)
        total = total + gain * delayed * np.exp(-2j * np.pi * phase)
    return total


@functools.lru_cache(maxsize=2)
def signals(air, frames):
    """The target's echo and the direct signal with two reflections, without noise."""
    waveform, x = air.waveform, transmitted(air, frames + 1)
    count = round((frames * waveform.frame_s + 1.8e-3) * air.rate_hz)
    echo = _received(air, x, [(*PLACE, physics.amplitude(waveform, SNR_DB))], count)
    if air.direct_db is None:
        return echo, 0
    level, cell_m = 10 ** (air.direct_db / 20), waveform.range_cell_m
    paths = [(0.3, 1), (2.6, 0.3j), (9.2, -0.1)]
    paths = [(air.direct.range_m + n * cell_m, air.direct_mps, level * g) for n, g in paths]
    return echo, _received(air, x, paths, count)


def interference(air, rng, count):
    time, total = np.arange(count) / air.ratio, np.zeros(count, complex)  # In waveform samples.
    if air.tone_db is not None:
        total += 10 ** (air.tone_db / 20) * np.exp(2j * np.pi * rng.uniform(-0.45, 0.45) * time)
    if air.chirps_db is not None:  # 20 µs in every 2 ms or so, over 4 MHz.
        within = (time + rng.uniform(0, 15_000)) % 15_013 - 75
        chirp = np.exp(1j * np.pi * 0.52 * within**2 / 150) * (abs(within) < 75)
        total += 10 ** (air.chirps_db / 20) * chirp
    if air.burst_db is not None:  # Twelve subcarriers of 15 kHz, on for 3 ms in every 7.
        symbols, index = physics.qam(rng, (int(time[-1]) // 548 + 1, 12)), (time // 548).astype(int)
        carriers = sum(
            symbols[index, k] * np.exp(2j * np.pi * (k - 6) * (time % 548) / 512) for k in range(12)
        )
        taps = signal.firwin(601, 0.032 / air.ratio, window=("kaiser", 7))
        burst = signal.fftconvolve(carriers * (time % 53_760 < 23_040), taps, "same") / np.sqrt(12)
        total += 10 ** (air.burst_db / 20) * burst * np.exp(2j * np.pi * 0.17 * time)
    return total


def record(air, rng, frames, target=True):
    """What the radio samples of so many frames."""
    echo, direct = signals(air, frames)
    rx = target * echo + direct + interference(air, rng, echo.size)
    if air.phase_dbc is not None:  # Flat up to a corner of 10 kHz, then falling 20 dB a decade.
        pole = np.exp(-2 * np.pi * 10e3 / air.rate_hz)
        phase = signal.lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.standard_normal(rx.size))
        rx = rx * np.exp(1j * 10 ** (air.phase_dbc / 20) * phase)
    rx = radios.with_noise(rng, air.waveform, rx, air.rate_hz)
    if air.image_db is not None:
        rx = rx + 10 ** (air.image_db / 20) * np.exp(0.7j) * rx.conj()
    return rx.astype(np.complex64)


def scores(results):
    """The errors of each frame's first detection, over its stated deviations."""
    return np.array(
        [
            physics.error(found, PLACE[0] - PLACE[1] * result.time_s, PLACE[1])
            / (found.range_std_m, found.rate_std_mps)
            for result in results
            for found in result.detections[:1]
        ]
    )
