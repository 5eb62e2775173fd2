"""Finds by how much two streams are offset, from the direct signal that both hold."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from ... import _kernels
from ...checks import Samples

_THRESHOLD = 40.0  # Over the correlation's mean power; noise reaches 16 in ten million lags.
_CLUTTER_LAGS = 4096  # Clutter that is louder than the direct signal lies no farther behind it.
_BLOCKS = 16


class Offset(NamedTuple):
    """The direct signal comes `lag` samples later than in the reference. Its peak is `width`
    samples wide, and it is the `share` of the received power.
    """

    lag: float
    width: float
    share: float


def find_offset(reference: Samples, received: Samples) -> Offset | None:
    (x, rms), (y, scale) = map(_kernels.normalised, (reference, received))
    if not (rms > 0 and scale > 0) or min(x.size, y.size) < 256:
        return None
    size = fft.next_fast_len(x.size + y.size)
    spectrum = fft.fft(x, size)
    bands = np.array([np.mean(abs(part) ** 2) for part in np.array_split(spectrum, 64)])
    # Whitening sharpens the peak of a signal such as FM, and parts it from near clutter.
    weights = np.interp(np.arange(size) * 64 / size - 0.5, np.arange(64), bands, period=64)
    weights = (1 / (weights + 0.01 * bands.mean())).astype(np.float32)
    response = np.roll(fft.ifft(fft.fft(y, size) * spectrum.conj() * weights), x.size)
    powers = abs(response) ** 2
    least, best = _THRESHOLD * 2 * np.median(powers[::7]) / math.log(2), int(powers.argmax())
    if not powers[best] > least or not 16 <= best < size - 16:
        return None
    first = max(best - _CLUTTER_LAGS, 16)
    peaks = first + signal.find_peaks(powers[first : best + 2], least)[0]
    # Streams that begin together are the likeliest, so a weaker peak will do for them.
    is_direct = (powers[peaks] > powers[best] / 10) | (
        (peaks == x.size) & (peaks < best - 8) & (powers[peaks] > powers[best] / 300)
    )
    best = int(min(peaks[is_direct], default=best))
    fine = np.arange(-50, 51) / 50
    near = np.arange(-16, 17)
    curve = abs(np.sinc(fine[:, None] - near) @ (response[best + near] * np.kaiser(33, 4)))
    lag = best - x.size
    a, b = x[max(-lag, 0) :], y[max(lag, 0) :]
    a, b = a[: b.size], b[: a.size]
    share = abs(_kernels.inner(a, b)) ** 2 / (_kernels.energy(a) * _kernels.energy(b))
    return Offset(
        lag + float(fine[curve.argmax()]), float(bands.mean() ** -2 * np.mean(bands**2)), share
    )


def direct_gain(reference: Samples, received: Samples, expected: float) -> float | None:
    """The gain from one to the other, or None if in any part of them it is not the `expected`.

    An `expected` of 0 stands for whatever most parts have. Zeros are gaps.
    """
    count = received.size // _BLOCKS * _BLOCKS
    x, y = (each[:count].reshape(_BLOCKS, -1) for each in (reference, received))
    sums = np.array([_kernels.inner(a, b) for a, b in zip(x, y, strict=True)])
    energies = np.array([_kernels.energy(a[b != 0]) for a, b in zip(x, y, strict=True)])
    counted = energies > energies.max() / 4
    if not counted.any():
        return expected
    gains = abs(sums[counted]) / energies[counted]
    usual, power = float(np.median(gains)), _kernels.energy(received) / received.size
    least = (expected or usual) / 2
    return None if np.any(gains + 3 * np.sqrt(power / energies[counted]) < least) else usual
