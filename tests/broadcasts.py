"""Signals that the receiver is not told, and what two antennas hear of them, from formulas alone.

Time 0 is the first sample of both streams. Levels are over noise of unit power in the band.
"""

import dataclasses
import functools

import numpy as np
import physics
from gnuradio import otfs_radar as otfs
from physics import C, noise
from scipy import ndimage, signal


def ofdm(rng, count, pilots=False, size=1024):
    """Five sixths of the band, with a prefix of an eighth. Every twelfth carrier may be a boosted
    pilot, which moves on by three with each symbol.
    """
    used, rows = 5 * size // 6, count // size + 1
    cells = physics.qam(rng, (rows, used))
    if pilots:
        is_pilot = (np.arange(used) - 3 * np.arange(rows)[:, None]) % 12 == 0
        cells = np.where(is_pilot, rng.choice([-4 / 3, 4 / 3], used), cells)
    symbols = np.fft.ifft(np.roll(np.pad(cells, ((0, 0), (0, size - used))), -used // 2, axis=1))
    return np.hstack([symbols[:, -size // 8 :], symbols]).ravel()[:count]


def fm(rng, count):
    """Noise as the programme, with an RMS deviation of a tenth of the sample rate."""
    programme = signal.fftconvolve(rng.standard_normal(count), signal.firwin(101, 0.1), "same")
    return np.exp(2j * np.pi * np.cumsum(0.1 * programme / programme.std()))


def otfs_frames(rng, count):
    return np.concatenate(
        [physics.transmit(physics.qam(rng, (32, 128))) for _ in range(count // 4096 + 1)]
    )[:count]


SIGNALS = {
    "ofdm": ofdm,
    "pilots": functools.partial(ofdm, pilots=True),
    "fm": fm,
    "otfs": otfs_frames,
}


@dataclasses.dataclass(frozen=True)
class Station:
    """`targets` are (range_m, rate_mps, snr_db) of the whole path. `clutter_m` is how far behind
    the direct signal forty still reflectors lie, which together are 8 dB weaker than it.
    """

    waveform: otfs.Waveform
    window: otfs.Window
    kind: str
    targets: tuple
    direct: otfs.State = otfs.State(0.0)  # noqa: RUF009
    direct_db: float | None = 25
    reference_db: float = 45
    clutter_m: float = 0
    ratio: float = 1

    def radar(self, sync=False, **options):
        direct = otfs.DirectPath(sync=sync, range_m=self.direct[0], rate_mps=self.direct[1])
        radio = otfs.RadioSettings(self.ratio * self.waveform.sample_rate_hz)
        return otfs.Radar(self.waveform, self.window, "antenna", radio, direct, **options)

    def record(self, rng, frames):
        """(reference, rx), which are exactly so many frames long."""
        heard, received = _noiseless(self, frames)
        return tuple(
            (each + np.sqrt(self.ratio) * noise(rng, each.size)).astype(np.complex64)
            for each in (heard, received)
        )

    def errors(self, results):
        """[frame, target, (range, rate)] of frames that hold each target and nothing else."""
        assert [len(r.detections) for r in results] == [len(self.targets)] * len(results)
        return np.array(
            [
                [
                    physics.error(found, range_m - rate_mps * result.time_s, rate_mps)
                    for found, (range_m, rate_mps, _) in zip(
                        self.in_order(result), self.targets, strict=True
                    )
                ]
                for result in results
            ]
        )

    def in_order(self, result):
        """The detection that is nearest in rate to each target."""
        return [min(result.detections, key=lambda d: abs(d.rate_mps - t[1])) for t in self.targets]


@functools.lru_cache(maxsize=3)
def _noiseless(station, frames):
    waveform, direct, rng = station.waveform, station.direct, np.random.default_rng(7)
    rate_hz, lead = waveform.sample_rate_hz, 2**13
    x = SIGNALS[station.kind](rng, frames * waveform.frame_samples + 2 * lead)
    x = x / np.sqrt(np.mean(abs(x) ** 2))
    time_s = np.arange(round(frames * waveform.frame_samples * station.ratio))
    time_s = time_s / (rate_hz * station.ratio)

    def along(sent, range_m, rate_mps):
        path_m = range_m - rate_mps * time_s
        at = 3 * (lead + (time_s - (path_m - direct.range_m) / C) * rate_hz)
        delayed = ndimage.map_coordinates(sent, [at], order=5, prefilter=False)
        return delayed * np.exp(-2j * np.pi * path_m / waveform.wavelength_m)

    def fine(spectrum):
        return ndimage.spline_filter(
            signal.resample(spectrum, 3 * x.size, domain="freq"), 5, complex
        )

    spectrum, response = np.fft.fft(x), 1
    for behind_m in rng.uniform(0, station.clutter_m, 40 * bool(station.clutter_m)):
        turns = np.fft.fftfreq(x.size) * behind_m / waveform.range_cell_m
        response = response + 0.063 * noise(rng, ()) * np.exp(-2j * np.pi * turns)
    sent = fine(spectrum)
    heard = 10 ** (station.reference_db / 20) * along(sent, *direct[:2])
    received = np.zeros_like(heard)
    if station.direct_db is not None:
        received += (
            10 ** (station.direct_db / 20) * 1j * along(fine(spectrum * response), *direct[:2])
        )
    for range_m, rate_mps, snr_db in station.targets:
        received += physics.amplitude(waveform, snr_db) * along(sent, range_m, rate_mps)
    return heard, received


SATELLITE = Station(
    otfs.Waveform.of_band(4e9, 8e6, 8e-3),
    otfs.Window((500e3, 519e3), (14.5e3, 15.5e3)),
    "ofdm",
    ((512e3, 15e3, 35),),
    otfs.State(450e3, 6e3),
    direct_db=20,
    reference_db=35,
)
AIRCRAFT = Station(
    otfs.Waveform.of_band(205e6, 2e6, 0.25),
    otfs.Window((0, 60e3), (-300, 300)),
    "pilots",
    ((12_340, 180, 42), (41_500, -235, 24), (15_800, 33, 22)),
    clutter_m=20e3,
)
