"""The signal of a transmitter that the receiver knows nothing about."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..checks import InputError, Samples
from .impairments import MAX_LEVEL_DB

_STREAM = 6  # The stream of random numbers under a seed; see digitiser.py for the others.
_PIECE = 2**16
_PILOT_BOOST, _PILOT_PERIOD = 4 / 3, 4  # As in DVB-T.
_DEFAULTS: dict[str, dict[str, float | None]] = {
    "ofdm": {"subcarriers": 1024, "occupancy": 5 / 6, "prefix_samples": None, "pilot_spacing": 12},
    "fm": {"deviation_hz": None},
    "otfs": {"subcarriers": 512, "symbols": 128},
}


@dataclass(frozen=True)
class Broadcast:
    """The [broadcast] table: what a simulated passive radar's transmitter sends, at unit power.

    - `kind`: "ofdm", "fm" or "otfs". The first and the last carry random 4-QAM.
    - `reference_db`: the reference antenna's power in a sample, over the noise in the band.
    - `subcarriers`: the size of OFDM's transform, by default 1024, or OTFS's M, by default 512.
    - `occupancy`: the share of OFDM's subcarriers that are used, by default 5/6.
    - `prefix_samples`: OFDM's cyclic prefix, by default an eighth of `subcarriers`.
    - `pilot_spacing`: one in so many of OFDM's subcarriers is a pilot, by default 12, or none for
      0. Pilots are 2.5 dB stronger than data, and their pattern repeats every four symbols.
    - `symbols`: OTFS's N, by default 128.
    - `deviation_hz`: FM's RMS deviation, by default a tenth of the sample rate. The programme is
      noise that reaches up to half of that.
    """

    kind: str = "ofdm"
    reference_db: float = 40.0
    subcarriers: int | None = None
    occupancy: float | None = None
    prefix_samples: int | None = None
    pilot_spacing: int | None = None
    symbols: int | None = None
    deviation_hz: float | None = None

    def __post_init__(self) -> None:
        defaults = _DEFAULTS[checks.choice("broadcast.kind", self.kind, _DEFAULTS)]
        level_db = checks.number(
            "broadcast.reference_db", self.reference_db, -MAX_LEVEL_DB, MAX_LEVEL_DB
        )
        checks.settle(self, reference_db=level_db)
        rows: list[tuple[str, Callable[..., float], float, float]] = [
            ("subcarriers", checks.whole, 16, 2**15),
            ("occupancy", checks.number, 0.1, 1),
            ("prefix_samples", checks.whole, 0, 2**15),
            ("pilot_spacing", checks.whole, 0, 2**15),
            ("symbols", checks.whole, 1, 1024),
            ("deviation_hz", checks.number, 1e-3, 1e12),
        ]
        for key, check, low, high in rows:
            if (value := getattr(self, key)) is None:
                checks.settle(self, **{key: defaults.get(key)})
            elif key in defaults:
                checks.settle(self, **{key: check(f"broadcast.{key}", value, low, high)})
            else:
                kinds = " or ".join(kind for kind, keys in _DEFAULTS.items() if key in keys)
                raise InputError(
                    f'broadcast.{key}: does not apply to the kind "{self.kind}"; leave it out, '
                    f"or choose {kinds}"
                )
        checks.whole("broadcast.prefix_samples", self.prefix_samples or 0, 0, self.subcarriers or 0)

    def signal(self, sample_rate_hz: float, seed: int = 0) -> Iterator[Samples]:
        """The signal without end, as complex64 pieces. The seed fixes it."""
        rate_hz = checks.positive("sample_rate_hz", sample_rate_hz)
        rng = np.random.default_rng([checks.whole("seed", seed), _STREAM])
        if self.kind == "ofdm":
            return _ofdm(self, rng)
        if self.kind == "otfs":
            return _otfs(self, rng)
        deviation_hz = self.deviation_hz or rate_hz / 10
        if not rate_hz / 1e4 <= deviation_hz <= rate_hz / 5:
            raise InputError(
                f"broadcast.deviation_hz: {deviation_hz:.10g} must be from {rate_hz / 1e4:.10g} to "
                f"{rate_hz / 5:.10g}, a fifth of the bandwidth; it is the RMS, not the peak"
            )
        return _fm(deviation_hz / rate_hz, rng)


def _qam(rng: np.random.Generator, rows: int, columns: int) -> Samples:
    levels = rng.integers(0, 2, (rows, 2 * columns), np.int8).astype(np.float32)
    return np.asarray((2 * levels - 1) * np.float32(math.sqrt(0.5))).view(np.complex64)


def _ofdm(settings: Broadcast, rng: np.random.Generator) -> Iterator[Samples]:
    size, spacing = settings.subcarriers or 0, settings.pilot_spacing
    prefix = size // 8 if settings.prefix_samples is None else settings.prefix_samples
    used = round(size * (settings.occupancy or 0))
    rows = _PILOT_PERIOD * math.ceil(_PIECE / size / _PILOT_PERIOD)
    is_pilot = np.zeros((rows, used), bool)
    if spacing:
        for row in range(rows):
            is_pilot[row, row % _PILOT_PERIOD * spacing // _PILOT_PERIOD :: spacing] = True
    pilots = rng.choice([-_PILOT_BOOST, _PILOT_BOOST], used)
    scale = size / math.sqrt(used * (1 + is_pilot.mean() * (_PILOT_BOOST**2 - 1)))
    cells = np.zeros((rows, size), np.complex64)
    while True:
        cells[:, np.arange(used) - used // 2] = np.where(is_pilot, pilots, _qam(rng, rows, used))
        symbols = scale * np.fft.ifft(cells)
        yield np.hstack([symbols[:, size - prefix :], symbols]).ravel().astype(np.complex64)


def _otfs(settings: Broadcast, rng: np.random.Generator) -> Iterator[Samples]:
    for shape in itertools.repeat((settings.symbols or 0, settings.subcarriers or 0)):
        yield np.fft.ifft(_qam(rng, *shape), axis=0, norm="ortho").ravel().astype(np.complex64)


def _fm(deviation: float, rng: np.random.Generator) -> Iterator[Samples]:
    """`deviation` is in cycles a sample."""
    from scipy import signal

    sections = signal.butter(4, deviation / 2, fs=1, output="sos")
    gain = np.linalg.norm(signal.sosfilt(sections, signal.unit_impulse(round(20 / deviation))))
    state, cycles = np.zeros((len(sections), 2)), np.zeros(1)
    while True:
        programme, state = signal.sosfilt(sections, rng.standard_normal(_PIECE), zi=state)
        cycles = cycles[-1] % 1 + np.cumsum(deviation / gain * programme)
        yield np.exp(2j * np.pi * cycles).astype(np.complex64)
