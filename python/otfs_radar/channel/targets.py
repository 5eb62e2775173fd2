"""Point targets."""

import cmath
import math
from dataclasses import dataclass
from typing import TypedDict, Unpack

import numpy as np

from .. import checks
from ..checks import InputError
from ..waveform.grid import Waveform
from ..waveform.motion import State, Trajectory
from ..waveform.window import MAX_ACCELERATION_MPS2, MAX_RATE_MPS

FLUCTUATIONS = ("steady", "swerling1")


class _EchoFields(TypedDict, total=False):
    phase_rad: float
    fluctuation: str


class _FieldsBesideMotion(_EchoFields, total=False):
    amplitude: float


class _FieldsBesideLevel(_EchoFields, total=False):
    acceleration_mps2: float
    trajectory: Trajectory | None


@dataclass(frozen=True)
class Target:
    """A point target to simulate. Its echo of the signal x is

        a·x(t − r(t)/c)·exp(−2πi·r(t)/λ), with r(t) = range_m − rate_mps·t − acceleration_mps2·t²/2

    where t counts from when frame 0 starts to leave the transmitter.

    - `range_m`: the whole path, transmitter to target to receiver.
    - `rate_mps`, `acceleration_mps2`: a positive rate approaches.
    - `amplitude`, `phase_rad`: the size and the angle of the gain a, received over transmitted.
    - `fluctuation`: "steady", or "swerling1", which multiplies a in each frame by a new complex
      Gaussian number of unit power.
    - `trajectory`: gives r(t) in place of the parabola. Range, rate and acceleration are then
      replaced by the trajectory's at t = 0.
    """

    range_m: float
    rate_mps: float = 0.0
    amplitude: float = 1.0
    phase_rad: float = 0.0
    fluctuation: str = "steady"
    acceleration_mps2: float = 0.0
    trajectory: Trajectory | None = None

    def __post_init__(self) -> None:
        if self.trajectory is not None:
            if not isinstance(self.trajectory, Trajectory):
                raise InputError(f"target.trajectory: {self.trajectory!r} is not a trajectory")
            checks.settle(self, **self.trajectory.at(0.0)._asdict())
        most = MAX_ACCELERATION_MPS2
        checks.settle(
            self,
            acceleration_mps2=checks.number(
                "target.acceleration_mps2", self.acceleration_mps2, -most, most
            ),
            range_m=checks.number("target.range_m", self.range_m, low=0),
            rate_mps=checks.number("target.rate_mps", self.rate_mps, -MAX_RATE_MPS, MAX_RATE_MPS),
            amplitude=checks.number("target.amplitude", self.amplitude, 0, 1e15),
            phase_rad=checks.number("target.phase_rad", self.phase_rad),
        )
        checks.choice("target.fluctuation", self.fluctuation, FLUCTUATIONS)

    @classmethod
    def on(cls, trajectory: Trajectory, **others: Unpack[_FieldsBesideMotion]) -> "Target":
        """The target that follows a trajectory, such as a `SignalPath`.

        `others` are the fields `amplitude`, `phase_rad` and `fluctuation`.
        """
        return cls(0.0, trajectory=trajectory, **others)

    @classmethod
    def at_snr(
        cls,
        waveform: Waveform,
        range_m: float,
        rate_mps: float,
        snr_db: float,
        noise_power: float = 1.0,
        **others: Unpack[_FieldsBesideLevel],
    ) -> "Target":
        """The target whose echo has `snr_db`, integrated over one frame.

            SNR = |a|²·waveform.energy / noise_power

        That holds for a transmitter of unit power and noise of `noise_power` in a sample. `others`
        are the fields `phase_rad`, `fluctuation`, `acceleration_mps2` and `trajectory`.
        """
        snr = 10 ** (checks.number("target.snr_db", snr_db, -200, 200) / 10)
        noise_power = checks.positive("noise_power", noise_power)
        return cls(range_m, rate_mps, math.sqrt(snr * noise_power / waveform.energy), **others)

    def at(self, time_s: float) -> State:
        """The range, rate and acceleration of the echo that arrives at t = `time_s`."""
        if self.trajectory is not None:
            return self.trajectory.at(time_s)
        return State(self.range_m, self.rate_mps, self.acceleration_mps2).at(time_s)

    def gain(self, seed: int, index: int, frame: int) -> complex:
        """The complex gain a in one frame, fading included.

        The fading is that of target number `index`, from 0, in a `Channel` with this `seed`.
        """
        steady = cmath.rect(self.amplitude, self.phase_rad)
        if self.fluctuation == "steady":
            return steady
        draw = np.random.default_rng([seed, 1, index, max(frame, 0)]).standard_normal(2)
        return steady * complex(*draw) / math.sqrt(2)
