"""Spinning bodies and their echoes, from formulas alone."""

import dataclasses

import numpy as np
import physics
import radios
from gnuradio import otfs_radar as otfs
from physics import C
from scipy import ndimage, signal

NARROW = otfs.Waveform(4e9, 15e3, 8, 128)  # The paper's frame and rate cell, with few samples.
WIDE = otfs.Waveform(35e9, 1.2e6, 128, 14, guard_samples=1_300_000)  # Cells of 2 m; 8.5 ms.
PATH = otfs.State(512e3, 5e3, 60)
PERIOD = 4  # The symbols repeat after this many frames, which keeps the signal small.


@dataclasses.dataclass(frozen=True)
class Body:
    """`points` are rows of radius, angle in radians and complex gain."""

    period_s: float
    points: tuple
    path: otfs.State = PATH

    @classmethod
    def random(cls, rng, period_s, path=PATH):
        """Two to five scatterers of unequal strength, on a body of 3 to 14 m."""
        count, half_m = rng.integers(2, 6), rng.uniform(1.5, 7)
        radii = half_m * np.r_[1, rng.uniform(0.2, 1, count - 1)]
        gains = 10 ** rng.uniform(-0.6, 0, count) * np.exp(2j * np.pi * rng.random(count))
        rows = radii, rng.uniform(0, 2 * np.pi, count), gains / np.linalg.norm(gains)
        return cls(period_s, tuple(zip(*rows, strict=True)), path)

    def paths(self, time_s):
        """Each scatterer's whole path at these times, and its gain."""
        centre_m, turned = self.path.at(time_s).range_m, 2 * np.pi * time_s / self.period_s
        return [(centre_m + 2 * r * np.cos(turned + angle), a) for r, angle, a in self.points]

    def gain(self, time_s, wavelength_m):
        """The echo of a plain carrier."""
        return sum(a * np.exp(-2j * np.pi * r / wavelength_m) for r, a in self.paths(time_s))


def point(*state):
    return Body(1.0, ((0, 0, 1),), otfs.State(*state))


def stream(rng, waveform, bodies, seconds, snr_db):
    """What is received of a transmitter that has always been sending, in noise of unit power."""
    sent = radios.sent(waveform, PERIOD)
    fine = ndimage.spline_filter(signal.resample(sent, 3 * sent.size), 3, complex, "grid-wrap")
    time_s = np.arange(round(seconds * waveform.sample_rate_hz)) / waveform.sample_rate_hz
    rx = np.zeros(time_s.size, complex)
    for path_m, gain in (each for body in bodies for each in body.paths(time_s)):
        where = [3 * (time_s - path_m / C) * waveform.sample_rate_hz % fine.size]
        delayed = ndimage.map_coordinates(fine, where, order=3, mode="grid-wrap", prefilter=False)
        rx += gain * delayed * np.exp(-2j * np.pi * path_m / waveform.wavelength_m)
    return physics.amplitude(waveform, snr_db) * rx + physics.noise(rng, rx.size)


def window(waveform, along=PATH):
    spans = 20 * waveform.range_cell_m, 400
    ends = [(mid - span, mid + span) for mid, span in zip(along, spans, strict=False)]
    return otfs.Window(*ends, along=along)


def receive(waveform, rx, **options):
    options.setdefault("tracking", otfs.TrackingSettings())
    reference = otfs.SeededReference(waveform, period_frames=PERIOD)
    radar = otfs.Radar(waveform, window(waveform), reference, **options)
    return radar.feed(rx) + radar.finish()


def bursts(rng, bodies, seconds, snr_db, tracking=None):
    """(result, observation) for each burst of `WIDE`. The silence between is never computed."""
    from gnuradio.otfs_radar.estimation.observation import Aim, Observation
    from gnuradio.otfs_radar.waveform.window import Gate

    estimator, tracker = otfs.Estimator(WIDE, window(WIDE)), otfs.Tracker(WIDE, tracking)
    size, rate_hz = WIDE.cells + 128, WIDE.sample_rate_hz
    for frame in range(round(seconds / WIDE.frame_s)):
        tx, time_s = physics.transmit(physics.qam(rng, WIDE.shape)), frame * WIDE.frame_s
        centre = PATH.at(time_s)
        first = int(centre.range_m / C * rate_hz) - 64
        after_s = (first + np.arange(size)) / rate_hz
        rx = physics.noise(rng, size)
        for path_m, gain in (each for body in bodies for each in body.paths(time_s + after_s)):
            delay = path_m[size // 2] / C * rate_hz - first
            slope = np.exp(-2j * np.pi * np.fft.fftfreq(2048) * delay)
            delayed = np.fft.ifft(np.fft.fft(tx, 2048) * slope)[:size]
            turn = np.exp(-2j * np.pi * path_m / WIDE.wavelength_m)
            rx += physics.amplitude(WIDE, snr_db) * gain * delayed * turn
        aim = Aim(window(WIDE, centre), centre.acceleration_mps2)
        seen = Observation(WIDE, Gate(first * C / rate_hz, 0.0), tx, rx, aim)
        found = tuple(estimator.estimate_gated(seen))
        yield otfs.FrameResult(frame, time_s, found, tracker.update(frame, found)), seen


def numbers(results):
    return {track.track for result in results for track in result.tracks}


def rows(rng, gain, seconds, snr_db, blocks=32, path=PATH):
    """A table of echoes in the paper's system, for a target whose echo of a plain carrier is
    `gain(time_s, wavelength_m)`. Its track wanders about `path`, and jumps in every frame.
    """
    from gnuradio.otfs_radar.tracking.signature.rows import row_type

    frame_s, wavelength_m = NARROW.frame_s, NARROW.wavelength_m
    table = np.zeros(round(seconds / frame_s), row_type(blocks, 5))
    table["version"], table["track"], table["detected"] = 1, 1, True
    table["frame_s"], table["wavelength_m"], table["cell_m"] = frame_s, wavelength_m, 39
    table["frame"] = np.arange(table.size)
    table["time_s"] = time_s = table["frame"] * frame_s
    centre = path.at(time_s)
    wander = np.sin(time_s * rng.uniform(0.2, 3, (2, 1)) + rng.uniform(0, 7, (2, 1)))
    wander += 0.2 * rng.standard_normal(wander.shape)
    table["range_m"], table["rate_mps"] = centre.range_m + wander[0], centre.rate_mps + wander[1]
    table["block_s"] = (np.arange(blocks) + 0.5) * frame_s / blocks + 1.7e-3
    table["weight"] = weight = 10 ** (snr_db / 10) / blocks
    parts_s = (np.arange(4) - 1.5) / 4 * frame_s / blocks
    at_s = (time_s[:, None] + table["block_s"])[:, :, None] + parts_s
    matched = np.exp(-2j * np.pi * table["rate_mps"][:, None, None] * parts_s / wavelength_m)
    echo = np.mean(gain(at_s, wavelength_m) * matched, axis=2)
    lobe = np.sinc(np.arange(-2, 3) + wander[0][:, None, None] / 39)
    table["echo"] = echo[:, :, None] * lobe + physics.noise(rng, table["echo"].shape) / weight**0.5
    return table


class Flyby:
    """There and back to a satellite that passes 500 km away, `when_s` after the start."""

    def __init__(self, when_s):
        self.when_s = when_s

    def at(self, time_s):
        along_m = 7.5e3 * (time_s - self.when_s)
        away_m = np.hypot(500e3, along_m)
        return otfs.State(2 * away_m, -15e3 * along_m / away_m)


def unspun(rng, kind, path=PATH):
    """The `gain` of a target that does not spin."""
    count = {"steady": 1, "fading": 200, "flashing": 200, "wandering": 200}.get(kind)
    count = count or rng.integers(2, 5)  # "beating": steady paths at rates of their own.
    hertz = rng.standard_normal(count) * 10 ** rng.uniform(-1, 1.7) * (count > 1)
    sizes = physics.noise(rng, count) if count > 1 else np.ones(1)

    def gain(time_s, wavelength_m):
        knots_s = np.arange(0, time_s.max() + 1, 0.05 / max(abs(hertz).max(), 1))
        sums = np.exp(2j * np.pi * np.outer(knots_s, hertz)) @ sizes / np.linalg.norm(sizes)
        level = np.interp(time_s, knots_s, sums)
        if kind == "flashing":
            level = np.exp(2 * level.real - 2)
        if kind == "wandering":  # As with a poor oscillator.
            level = np.exp(100j * level.real / max(hertz.std(), 1))
        return level * np.exp(-2j * np.pi * path.at(time_s).range_m / wavelength_m)

    return gain


UNSPUN = ("steady", "fading", "flashing", "wandering", "beating")


def detections(rng, bodies, frame, snr_db, chance=1.0):
    """What an estimator of the paper's system reports, roughly: each scatterer is seen with that
    `chance`, and those within a cell of one another give one detection, which glints.
    """
    time_s, cell = frame * NARROW.frame_s, physics.cell_sizes(physics.TABLE_I)
    groups = []
    for body in bodies:
        middle_s = NARROW.echo_middle_s(body.path.range_m)
        for paths_m, gain in body.paths(time_s + middle_s + np.array([-1e-3, 0, 1e-3])):
            rate_mps = (paths_m[0] - paths_m[2]) / 2e-3
            place = np.array([paths_m[1] + rate_mps * middle_s, rate_mps])
            echo = place, gain * np.exp(-2j * np.pi * paths_m[1] / NARROW.wavelength_m)
            near = [group for group in groups if np.all(abs(group[0][0] - place) < cell)]
            near[0].append(echo) if near else groups.append([echo])
    found = []
    for group in groups:
        places, gains = map(np.array, zip(*group, strict=True))
        level_db = snr_db + 20 * np.log10(abs(gains.sum()))
        if level_db > 14 and rng.random() < chance:
            glint = (gains @ (places - places[0]) / gains.sum()).real.clip(-cell, cell)
            stds = physics.bound(physics.TABLE_I, level_db)
            place = places[0] + glint + stds * rng.standard_normal(2)
            found.append(otfs.Detection(*place, 1, 0, level_db, *stds))
    return found


def followed(rng, bodies, seconds, snr_db, chance=1.0, **settings):
    tracker = otfs.Tracker(physics.TABLE_I, otfs.TrackingSettings(**settings))
    return [
        otfs.FrameResult(n, n * NARROW.frame_s, (), tracker.update(n, found))
        for n in range(round(seconds / NARROW.frame_s))
        for found in [detections(rng, bodies, n, snr_db, chance)]
    ]
