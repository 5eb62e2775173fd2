"""Scene files: a waveform, a window, an estimator, and targets to simulate."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from .. import checks
from ..channel.targets import Target
from ..checks import InputError
from ..estimation.estimator import Estimator
from ..estimation.settings import EstimatorSettings
from ..radio.references import SeededReference
from ..radio.settings import DirectPath, RadioSettings
from ..tracking.settings import TrackingSettings
from ..waveform.grid import Waveform
from ..waveform.symbols import CONSTELLATIONS, MAX_PERIOD_FRAMES
from ..waveform.window import Window, check_delay
from .tables import Table, build, check_table, keys_of, read_toml, table_list

MAX_FRAMES = 10**7
_TABLES = ("waveform", "window", "estimator", "tracking", "radio", "direct", "target", "simulation")


@dataclass(frozen=True)
class Simulation:
    """`seed` fixes the symbols, the noise and the targets' fading."""

    frames: int = 4
    seed: int = 0
    noise_power: float = 1.0
    constellation: str = "qam4"
    period_frames: int = 0

    def __post_init__(self) -> None:
        checks.settle(
            self,
            frames=checks.whole("simulation.frames", self.frames, 1, MAX_FRAMES),
            seed=checks.whole("simulation.seed", self.seed),
            noise_power=checks.number("simulation.noise_power", self.noise_power, 0, 1e30),
            period_frames=checks.whole(
                "simulation.period_frames", self.period_frames, 0, MAX_PERIOD_FRAMES
            ),
        )
        checks.choice("simulation.constellation", self.constellation, CONSTELLATIONS)


@dataclass(frozen=True)
class Scene:
    waveform: Waveform
    window: Window
    estimator: EstimatorSettings = field(default_factory=EstimatorSettings)
    targets: tuple[Target, ...] = ()
    simulation: Simulation = field(default_factory=Simulation)
    tracking: TrackingSettings | None = None
    radio: RadioSettings = field(default_factory=RadioSettings)
    direct: DirectPath = field(default_factory=DirectPath)

    def __post_init__(self) -> None:
        self.window.check(self.waveform)
        for target in self.targets:
            check_delay("target.range_m", target.range_m, self.waveform.sample_rate_hz)

    def make_reference(self) -> SeededReference:
        """The frames that a simulation of this scene sends."""
        given = self.simulation
        return SeededReference(
            self.waveform, given.seed, given.constellation, 0, given.period_frames
        )

    def make_estimator(self) -> Estimator:
        return Estimator.from_settings(self.waveform, self.window, self.estimator)


def load_scene(path: str | os.PathLike[str]) -> Scene:
    """Read a scene file. An error names the file and the key."""
    document = read_toml(Path(path))
    try:
        return parse_scene(document)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_scene(document: Table) -> Scene:
    check_table("", document, _TABLES)
    for name in ("waveform", "window"):
        if name not in document:
            raise InputError(f"{name}: missing; a scene needs a [{name}] table")
    waveform = build(Waveform, "waveform", document["waveform"])
    simulation = build(Simulation, "simulation", document.get("simulation", {}))
    targets = []
    for number, table in enumerate(table_list("target", document.get("target", [])), 1):
        try:
            targets.append(_parse_target(table, waveform, simulation))
        except InputError as error:
            raise InputError(f"{error} (target {number})") from None
    return Scene(
        waveform,
        build(Window, "window", document["window"]),
        build(EstimatorSettings, "estimator", document.get("estimator", {})),
        tuple(targets),
        simulation,
        build(TrackingSettings, "tracking", document["tracking"])
        if "tracking" in document
        else None,
        build(RadioSettings, "radio", document.get("radio", {})),
        build(DirectPath, "direct", document.get("direct", {})),
    )


def _parse_target(table: object, waveform: Waveform, simulation: Simulation) -> Target:
    values = dict(check_table("target", table, [*keys_of(Target), "snr_db"]))
    if ("snr_db" in values) == ("amplitude" in values):
        raise InputError("target.snr_db and target.amplitude: give exactly one of them")
    if "snr_db" in values:
        if simulation.noise_power == 0:
            raise InputError("target.snr_db: needs noise; without any, give target.amplitude")
        level = Target.at_snr(waveform, 0, 0, values.pop("snr_db"), simulation.noise_power)
        values["amplitude"] = level.amplitude
    return build(Target, "target", values)
