"""One track's echoes as an even series along a smooth path, and its spectrograms."""

import math
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
from numpy.polynomial import Chebyshev
from scipy import fft

from ...checks import InputError, Reals, Samples
from .rows import SPARE_LAGS, Rows

HOPS = 8  # Columns of a spectrogram in the length of its window.
FINE = 2  # Points in a range cell.
_DEGREE_S = 10.0  # The smooth path gains a degree for each such time.
_MOST_DEGREE = 40
_FAINTEST = 0.01  # Of the strongest rate or range; what is fainter is left out.


def degree(seconds: float) -> int:
    """Of a polynomial that follows the rate of a passing satellite for this long."""
    return 2 + int(seconds / _DEGREE_S + 0.7)


class Spectrogram(NamedTuple):
    """Powers over the noise, `by_rate[time, rate]` and `by_range[time, range]`.

    The noise in the first is the mean of `looks` values, and in the second of `range_looks`.
    `heard` is the share of each window that was received.
    """

    times_s: Reals
    rates_mps: Reals
    by_rate: Reals
    by_range: Reals
    heard: Reals
    looks: int
    range_looks: float


class Series:
    """`samples[time, range]` has noise of unit power, and `per_frame` times in each frame.

    Ranges and rates count from a polynomial through the track, which has none of its jumps. Given
    `period_s`, it has none of the track's swing with that period either.
    `sees_rates` is false for a single short pulse in each frame, whose Doppler is all ambiguous.
    The ranges `own` may hold the body, and only those go into its micro-Doppler.
    """

    def __init__(self, rows: Rows, period_s: float | None = None) -> None:
        if np.any(np.diff(rows["frame"]) != 1) or np.unique(rows["track"]).size != 1:
            raise InputError("echoes: give the rows of one track, with no frame left out")
        self.frame_s, self.wavelength_m, self.cell_m, self.start_s = (
            float(rows[key][0]) for key in ("frame_s", "wavelength_m", "cell_m", "time_s")
        )
        self.frames, blocks, cells = rows["echo"].shape
        weights = rows["weight"].astype(float)
        if not (np.isfinite(rows["echo"]).all() and np.isfinite(weights).all()):
            raise InputError("echoes: some values are NaN or infinite")
        self._heard = (weights.max(axis=1) > 0).astype(float)
        if self._heard.sum() < 4:
            raise InputError(f"echoes: track {rows['track'][0]} has fewer than 4 frames")
        taper = np.minimum(weights / (0.7 * weights.max(axis=1, keepdims=True) + 1e-300), 1)
        noise = np.median((taper**2 / (weights + 1e-300)).mean(axis=1)[self._heard > 0])

        ranges, rates = (self._smooth(rows, key, period_s) for key in ("range_m", "rate_mps"))
        come_m = rates.integ()  # type: ignore[no-untyped-call]
        cycles = -come_m(rows["time_s"][:, None] + rows["block_s"]) / self.wavelength_m
        gains = taper / math.sqrt(noise) * np.exp(2j * np.pi * (cycles % 1))
        echo = rows["echo"] * gains.astype(np.complex64)[:, :, None]

        self._matched = rows["time_s"], rows["rate_mps"] - rates(rows["time_s"])
        self._span_mps = blocks * self.wavelength_m / self.frame_s

        # Pulses repeat the spectrum at their own rate, and only one copy of it is kept.
        lines = abs(fft.fft(taper.mean(axis=0)))
        copies = np.flatnonzero(lines[1 : blocks // 2 + 1] > 0.7 * lines[0]) + 1
        clear = int(copies[0]) if copies.size else blocks
        spare = min(SPARE_LAGS, max(cells // 2 - 2, 0))
        self.own = slice(FINE * spare, FINE * (cells - 1 - spare) + 1)
        self.sees_rates = clear > 2
        self.per_frame = min(_occupied(echo[:, :, spare : cells - spare], clear), blocks)
        self._band = min(self.per_frame, clear)
        narrow = _narrowed(echo.reshape(-1, cells), self.frames, self.per_frame, self._band)
        shifts = np.repeat((rows["range_m"] - ranges(rows["time_s"])) / self.cell_m, self.per_frame)
        self.samples = _shifted(narrow, shifts)
        self.ranges_m = (np.arange(FINE * (cells - 1) + 1) / FINE - cells // 2) * self.cell_m
        self.profile: Reals = np.mean(abs(self.samples) ** 2, axis=0) / self._heard.mean()

    @property
    def seconds(self) -> float:
        return self.frames * self.frame_s

    def spectrogram(self, window_frames: int, most_columns: int = 2**62) -> Spectrogram:
        """With a Hann window. Of a longer series, the middle `most_columns` are given."""
        size = window_frames * self.per_frame
        hop = max(size // HOPS, 1)
        count = min((len(self.samples) - size) // hop + 1, most_columns)
        starts = (len(self.samples) - size - (count - 1) * hop) // 2 + hop * np.arange(count)
        window = np.hanning(size + 2)[1:-1].astype(np.float32)
        window /= np.linalg.norm(window)

        def windows(values: npt.NDArray[Any]) -> npt.NDArray[Any]:
            every = np.lib.stride_tricks.sliding_window_view(values, size)
            return every[starts[0] : starts[-1] + 1 : hop]

        excess = np.zeros_like(self.profile)
        excess[self.own] = self.profile[self.own] - self.profile.min() + 1e-9
        held = np.flatnonzero(excess >= 3 * _FAINTEST * excess.max())
        held = held[(held - excess.argmax()) % FINE == 0]
        by_rate = sum(
            abs(fft.fft(windows(self.samples[:, i]) * window, 2 * size)) ** 2 for i in held
        )
        by_rate = fft.fftshift(by_rate, axes=1) * self._band / self.per_frame / held.size
        by_range = np.transpose([windows(abs(cell) ** 2) @ window**2 for cell in self.samples.T])
        step_s = self.frame_s / self.per_frame
        return Spectrogram(
            self.start_s + (starts + size / 2) * step_s,
            fft.fftshift(fft.fftfreq(2 * size, step_s)) * self.wavelength_m,
            by_rate,
            by_range,
            windows(np.repeat(self._heard, self.per_frame)) @ window**2,
            held.size,
            max(window_frames * self._band / 2, 1),
        )

    def roll_off(self, seen: Spectrogram) -> Reals:
        """The share of its power that a block keeps of each point of `by_rate`.

        A block was summed at the track's own rate, so this is where the track's wander shows.
        """
        apart_mps = seen.rates_mps - np.interp(seen.times_s, *self._matched)[:, None]
        kept: Reals = np.sinc(np.clip(apart_mps / self._span_mps, -0.5, 0.5).astype(np.float32))
        return kept**2

    def sharpest_window(self) -> int:
        """The window, in frames, whose spectrogram has its power in the fewest points."""

        def sharpness(window_frames: int) -> float:
            powers = np.maximum(self.spectrogram(window_frames).by_rate.astype(float) - 3, 0)
            return float(np.mean(powers**2) / (np.mean(powers) ** 2 + 1e-300))

        return max(
            (2**k for k in range(1, 10) if k == 1 or 16 * 2**k <= self.frames), key=sharpness
        )

    def _smooth(self, rows: Rows, key: str, period_s: float | None) -> Chebyshev:
        order = min(degree(self.seconds) + (key == "range_m"), _MOST_DEGREE)
        known = rows["detected"] if rows["detected"].sum() > 4 * order else self._heard > 0
        time_s, values = rows["time_s"][known], rows[key][known]
        order, domain = min(order, max(time_s.size // 4, 1)), time_s[[0, -1]]
        terms = [Chebyshev(unit, domain)(time_s) for unit in np.eye(order + 1)]
        if period_s:
            terms += [wave(2 * np.pi * time_s / period_s) for wave in (np.cos, np.sin)]
        gains = np.linalg.lstsq(np.transpose(terms), values, rcond=None)[0]
        return Chebyshev(gains[: order + 1], domain)


def _occupied(echo: Samples, clear: int) -> int:
    """The samples in a frame that hold the echo's Doppler, which is within `clear` cycles."""
    blocks = echo.shape[1]
    window = np.hanning(blocks + 2)[1:-1, None].astype(np.float32)
    every = echo[:: len(echo) // 2048 + 1]
    powers = np.mean(abs(fft.fft(every * window, axis=1)) ** 2, axis=0)
    cycles = abs(fft.fftfreq(blocks, 1 / blocks))
    floor = np.median(powers)
    excess = np.where(cycles <= clear / 2, powers.max(axis=1) - floor, 0)
    least = max(_FAINTEST * excess.max(), 6 * floor / math.sqrt(len(every)))
    return 4 * math.ceil((cycles[excess >= least].max(initial=0) + 1) / 2)


def _narrowed(series: Samples, frames: int, per_frame: int, band: int) -> Samples:
    """At `per_frame` samples a frame, with `band` cycles of Doppler and the same noise power."""
    out, half = np.zeros((frames * per_frame, series.shape[1]), np.complex64), frames * band // 2
    for cell, values in zip(out.T, series.T, strict=True):
        spectrum = fft.fft(values, norm="ortho")
        cell[:half], cell[-half:] = spectrum[:half], spectrum[-half:]
    narrow: Samples = fft.ifft(out, axis=0, norm="ortho", overwrite_x=True)
    return narrow * np.float32(math.sqrt(per_frame / band))


def _shifted(samples: Samples, shifts: Reals) -> Samples:
    """Each row delayed by its shift, at `FINE` points a cell."""
    cells = samples.shape[1]
    slopes = -2j * np.pi * fft.fftfreq(cells)
    finer = np.exp(-np.outer(slopes, np.arange(FINE * (cells - 1) + 1) / FINE)) / cells
    spectra = fft.fft(samples, axis=1) * np.exp(np.outer(shifts, slopes).astype(np.complex64))
    fine: Samples = spectra @ finer.astype(np.complex64)
    return fine
