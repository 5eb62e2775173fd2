"""The bistatic radar equation."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from .. import checks
from ..channel.targets import Target
from ..checks import Reals
from ..waveform.grid import Waveform
from .path import SignalPath

BOLTZMANN_JPK = 1.380649e-23
_NEAREST_M = 1.0  # Keeps the level finite where a target meets an antenna.


@dataclass(frozen=True)
class LinkBudget:
    """The stations' terms in the bistatic radar equation; see `snr_db`.

    - `power_w`: P, the mean transmitted power while a frame is sent.
    - `transmit_gain_dbi`, `receive_gain_dbi`: Gt and Gr. Both antennas point at the target.
    - `noise_temperature_k`: Ts, the receiver's system noise temperature.
    - `loss_db`: L, all other losses together.
    """

    power_w: float
    transmit_gain_dbi: float = 0.0
    receive_gain_dbi: float = 0.0
    noise_temperature_k: float = 290.0
    loss_db: float = 0.0

    def __post_init__(self) -> None:
        for key, *limits in (
            ("power_w", 1e-15, 1e12),
            ("transmit_gain_dbi", -100, 150),
            ("receive_gain_dbi", -100, 150),
            ("noise_temperature_k", 1e-3, 1e12),
            ("loss_db", 0, 200),
        ):
            checks.settle(self, **{key: checks.number(f"link.{key}", getattr(self, key), *limits)})

    def snr_db(self, waveform: Waveform, rcs_m2: float, out_m: Reals, back_m: Reals) -> Reals:
        """The SNR of a target's echo, integrated over one frame, for each pair of distances.

            SNR = P·T·Gt·Gr·λ²·σ / ((4π)³·Rt²·Rr²·k·Ts·L)

        σ is the radar cross-section `rcs_m2`, and T the time for which a frame is sent. Rt is
        `out_m`, from the transmitter to the target, and Rr is `back_m`, from there to the receiver.
        """
        energy_j = self.power_w * waveform.energy / waveform.sample_rate_hz
        noise_j = BOLTZMANN_JPK * self.noise_temperature_k
        ratio = energy_j / noise_j * waveform.wavelength_m**2 * rcs_m2 / (4 * math.pi) ** 3
        gain_db = self.transmit_gain_dbi + self.receive_gain_dbi - self.loss_db
        spreading = np.maximum(out_m, _NEAREST_M) * np.maximum(back_m, _NEAREST_M)
        return 10 * math.log10(ratio) + gain_db - 20 * np.log10(spreading)


@dataclass(frozen=True)
class SpreadingTarget(Target):
    """A target on a `SignalPath`, whose amplitude goes as 1/(Rt·Rr) from that at time 0.

    The amplitude is renewed in each frame, every `frame_s`.
    """

    frame_s: float = 0.0

    @functools.cached_property
    def _back(self) -> SignalPath:
        path = self.trajectory
        assert isinstance(path, SignalPath) and path.target
        return dataclasses.replace(path, transmitter=path.target, target=None)

    def _spreading(self, time_s: float) -> float:
        back_m = self._back.at(time_s).range_m
        return max(self.at(time_s).range_m - back_m, _NEAREST_M) * max(back_m, _NEAREST_M)

    @functools.cached_property
    def _first_spreading(self) -> float:
        return self._spreading(0.0)

    def gain(self, seed: int, index: int, frame: int) -> complex:
        share = self._first_spreading / self._spreading(max(frame, 0) * self.frame_s)
        return super().gain(seed, index, frame) * share
