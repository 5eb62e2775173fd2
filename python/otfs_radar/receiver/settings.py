"""What the receiver must know of the radio and of the direct signal."""

from dataclasses import dataclass

from .. import checks
from ..checks import InputError
from ..waveform.grid import Waveform
from ..waveform.motion import State, Trajectory
from ..waveform.window import MAX_RATE_MPS

MAX_OVERSAMPLING = 1000
MAX_RADIO_FRAME_SAMPLES = 2**25
MAX_CLUTTER_CELLS = 128


@dataclass(frozen=True)
class RadioSettings:
    """How a radio samples, is tuned and keeps time.

    By default the radio runs at the waveform's rate M·Δ and is tuned to the carrier, and frame 0
    starts to leave at its first sample.

    - `sample_rate_hz`: from M·Δ to 1000 times that. The tag `rx_rate` overrides it.
    - `frequency_hz`: the centre frequency. The tag `rx_freq` overrides it.
    - `converter_hz`: what an external mixer adds to the centre frequency.
    - `start_s`: the time on the radio's clock at which frame 0 starts to leave.
    - `delay_s`: the radio's own delay, transmit and receive together, which is taken off every
      echo's; see `stored_delay_s`.
    - `remove_dc`: subtract each frame's mean, if it is stronger than the signal could make it.
    - `full_scale`: the converter's limit. A frame with an I or Q at 99 % of it counts as clipped.
      Without it, clipping is not checked.
    - `live`: whether a receiver that falls behind drops frames. Otherwise it holds the source back.
    - `queue_s`: how far a live receiver may fall behind.
    """

    sample_rate_hz: float | None = None
    frequency_hz: float | None = None
    converter_hz: float = 0.0
    start_s: float | None = None
    delay_s: float = 0.0
    remove_dc: bool = True
    full_scale: float | None = None
    live: bool = False
    queue_s: float = 0.25

    def __post_init__(self) -> None:
        for check, key, *limits in (
            (checks.positive, "sample_rate_hz", 1e12),
            (checks.number, "frequency_hz", 0, 1e15),
            (checks.number, "converter_hz", -1e15, 1e15),
            (checks.number, "start_s", 0, 1e12),
            (checks.number, "delay_s", -10, 10),
            (checks.flag, "remove_dc"),
            (checks.positive, "full_scale"),
            (checks.flag, "live"),
            (checks.positive, "queue_s", 10),
        ):
            value = getattr(self, key)
            if value is not None or getattr(RadioSettings, key) is not None:
                checks.settle(self, **{key: check(f"radio.{key}", value, *limits)})  # type: ignore[operator]

    def tuning(
        self, waveform: Waveform, rate_hz: float | None = None, frequency_hz: float | None = None
    ) -> "Tuning":
        """Return the radio's sample rate and centre frequency relative to the waveform's.

        `rate_hz` and `frequency_hz` are what the radio reports, and replace the settings. Raises
        `InputError` for a rate below M·Δ or far above it, or a centre too far from the carrier.
        """
        rate_hz = rate_hz or self.sample_rate_hz or waveform.sample_rate_hz
        ratio = rate_hz / waveform.sample_rate_hz
        if ratio < 1 - 1e-9:
            raise InputError(
                f"the sample rate {rate_hz:.10g} is below waveform.subcarriers × "
                f"waveform.spacing_hz = {waveform.sample_rate_hz:.10g}"
                if waveform.symbols > 1
                else f"the sample rate {rate_hz:.10g} is below the waveform's bandwidth of "
                f"{waveform.sample_rate_hz:.10g}"
            )
        most = min(MAX_OVERSAMPLING, MAX_RADIO_FRAME_SAMPLES / waveform.frame_samples)
        if ratio > max(most, 1 + 1e-9):
            raise InputError(
                f"the sample rate {rate_hz:.10g} is past the limit of "
                f"{most * waveform.sample_rate_hz:.6g} for this waveform; decimate first"
            )
        tuned_hz = frequency_hz or self.frequency_hz
        centre_hz = tuned_hz + self.converter_hz if tuned_hz else waveform.carrier_hz
        if (
            not waveform.carrier_hz - rate_hz / 2
            <= centre_hz
            <= waveform.band_centre_hz + rate_hz / 2
        ):
            raise InputError(
                f"the centre frequency {centre_hz:.12g} is too far from waveform.carrier_hz = "
                f"{waveform.carrier_hz:.12g} for the sample rate {rate_hz:.10g}; behind a "
                "frequency converter, give radio.converter_hz"
            )
        offset = (centre_hz - waveform.carrier_hz) / waveform.sample_rate_hz
        return Tuning(1.0 if abs(ratio - 1) < 1e-12 else ratio, offset)


@dataclass(frozen=True)
class Tuning:
    """A radio's sampling relative to a waveform's.

    `ratio` is its sample rate over M·Δ, and `offset` is (centre frequency − carrier) / (M·Δ).
    """

    ratio: float
    offset: float


@dataclass(frozen=True)
class DirectPath:
    """The signal that comes straight from the transmitter, and what the receiver does with it.

    - `cancel`: look for the direct signal and, if it is heard, subtract it.
    - `sync`: take the time, the frame number and the carrier from it. An error in the range or rate
      given here then goes into every detection.
    - `range_m`, `rate_mps`: the direct path's length when frame 0 starts to leave, and how fast it
      shrinks.
    - `along`: a trajectory in place of those two.
    - `clutter_cells`: how many range cells behind the direct signal are also cleared of echoes that
      share its Doppler.
    - `search_frames`: how many frame numbers `sync` tries. If the symbols repeat, it tries one
      period.
    """

    cancel: bool = True
    sync: bool = False
    range_m: float = 0.0
    rate_mps: float = 0.0
    along: Trajectory | None = None
    clutter_cells: int = 24
    search_frames: int = 256

    def __post_init__(self) -> None:
        checks.settle(
            self,
            cancel=checks.flag("direct.cancel", self.cancel),
            sync=checks.flag("direct.sync", self.sync),
            range_m=checks.number("direct.range_m", self.range_m, 0, 1e13),
            rate_mps=checks.number("direct.rate_mps", self.rate_mps, -MAX_RATE_MPS, MAX_RATE_MPS),
            clutter_cells=checks.whole(
                "direct.clutter_cells", self.clutter_cells, 0, MAX_CLUTTER_CELLS
            ),
            search_frames=checks.whole("direct.search_frames", self.search_frames, 1, 10**6),
        )
        if self.along is not None and not isinstance(self.along, Trajectory):
            raise InputError(f"direct.along: {self.along!r} is not a trajectory")

    def at(self, time_s: float) -> State:
        """The direct path's range, rate and acceleration `time_s` after frame 0 starts to leave."""
        return (self.along or State(self.range_m, self.rate_mps)).at(time_s)
