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
    """docs/radio.md says what each setting does.

    By default the radio runs at M·Δ and is tuned to the carrier, and frame 0 starts to leave at
    its first sample. The tags `rx_rate` and `rx_freq` override the first two settings.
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
        """Check the settings, or what the radio says in their place, against a waveform."""
        rate_hz = rate_hz or self.sample_rate_hz or waveform.sample_rate_hz
        ratio = rate_hz / waveform.sample_rate_hz
        if ratio < 1 - 1e-9:
            raise InputError(
                f"the sample rate {rate_hz:.10g} is below waveform.subcarriers × "
                f"waveform.spacing_hz = {waveform.sample_rate_hz:.10g}"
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
    """The radio's rate, and its centre less the carrier, both over the waveform's sample rate."""

    ratio: float
    offset: float


@dataclass(frozen=True)
class DirectPath:
    """The signal that comes straight from the transmitter; docs/radio.md has the details.

    With `cancel` it is looked for and, if heard, taken out with the still clutter of the
    `clutter_cells` behind it. With `sync` it also gives the time, the frame number and the
    carrier. Its range and rate, or its trajectory `along`, are then taken as true.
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
        return (self.along or State(self.range_m, self.rate_mps)).at(time_s)
