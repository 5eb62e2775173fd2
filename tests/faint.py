"""Long streams with faint, accelerating targets, from formulas alone."""

import dataclasses

import numpy as np
import physics
import radios
from gnuradio import otfs_radar as otfs
from physics import C
from scipy import ndimage, signal

PERIOD = 4  # The symbols repeat after this many frames, which keeps the signal small.


@dataclasses.dataclass(frozen=True)
class Pass:
    """A window that follows the path `predicted`, and runs of `frames`."""

    waveform: otfs.Waveform
    frames: int
    predicted: otfs.State = otfs.State(512e3, 15.5e3, 180)  # noqa: RUF009
    spans: tuple = (3900, 40)
    most_mps2: float = 1.5

    @property
    def window(self):
        ends = [
            (mid - s / 2, mid + s / 2) for mid, s in zip(self.predicted, self.spans, strict=False)
        ]
        return otfs.Window(*ends, along=self.predicted)

    def tracking(self, **options):
        return otfs.TrackingSettings(
            combine="coherent",
            combine_frames=self.frames,
            combine_acceleration_mps2=self.most_mps2,
            **options,
        )

    def radar(self, false_alarm=1e-3, direct=None, reference=None, **options):
        reference = reference or otfs.SeededReference(self.waveform, period_frames=PERIOD)
        tracking = self.tracking(**options)
        return otfs.Radar(
            self.waveform,
            self.window,
            reference,
            None,
            direct,
            tracking=tracking,
            false_alarm=false_alarm,
        )

    def target(self, *offset):
        return otfs.State(*np.add(self.predicted, offset).tolist())

    def anywhere(self, rng):
        return self.target(
            *rng.uniform(-0.77, 0.77, 3) * [*np.divide(self.spans, 2), self.most_mps2]
        )

    def echo(self, path, snr_db, runs=1):
        """The whole stream without noise, for a transmitter that has always been sending."""
        waveform = self.waveform
        centre = waveform.one_sided / 2
        sent = radios.sent(waveform, PERIOD)
        sent = sent * np.exp(-2j * np.pi * centre * np.arange(sent.size))
        fine = ndimage.spline_filter(signal.resample(sent, 3 * sent.size), 3, complex, "grid-wrap")
        count = runs * self.frames * waveform.frame_samples
        count += round(self.window.range_m[1] / waveform.range_cell_m) + 64
        out = np.empty(count, np.complex64)
        for first in range(0, count, 2**20):
            time_s = np.arange(first, min(first + 2**20, count)) / waveform.sample_rate_hz
            path_m = path.at(time_s).range_m
            at = (time_s - path_m / C) * waveform.sample_rate_hz
            where = [3 * at % fine.size]
            delayed = ndimage.map_coordinates(
                fine, where, order=3, mode="grid-wrap", prefilter=False
            )
            cycles = (centre * at - path_m / waveform.wavelength_m) % 1
            out[first : first + 2**20] = delayed * np.exp(2j * np.pi * cycles)
        return out * np.float32(physics.amplitude(waveform, snr_db))

    def bound(self, snr_db):
        """The textbook CRB of range, rate and acceleration at the end of a run."""
        waveform, run_s = self.waveform, self.frames * self.waveform.frame_s
        root = 2 * np.pi * np.sqrt(2 * self.frames * 10 ** (snr_db / 10))
        rate, bend = np.sqrt([12 / run_s**2, 720 / run_s**4]) * waveform.wavelength_m / root
        return np.array(
            [waveform.range_cell_m * 12**0.5 / root, np.hypot(rate, bend * run_s / 2), bend]
        )


def noisy(rng, rx):
    return rx + rng.standard_normal(2 * rx.size, np.float32).view(np.complex64) * np.float32(
        0.5**0.5
    )


def rows(radar, rx, tx=None):
    """(result, detection) of all that the radar reports."""
    return [(r, d) for r in radar.feed(rx, tx, wait=False) + radar.finish() for d in r.detections]


def miss(result, found, path):
    return np.subtract(
        (found.range_m, found.rate_mps, found.acceleration_mps2), path.at(result.time_s)
    )
