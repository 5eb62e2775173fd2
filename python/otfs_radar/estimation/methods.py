"""The table of methods."""

from collections.abc import Callable
from typing import Protocol

from ..checks import InputError
from ..waveform.grid import Waveform
from ..waveform.window import Window
from .detection import Detection
from .ml import MaximumLikelihood
from .observation import Observation
from .settings import EstimatorSettings


class Method(Protocol):
    """It is built again whenever the window moves, unless it has `follows_aim = True` and reads
    each observation's `aim`.
    """

    def estimate(self, observation: Observation) -> list[Detection]:
        """Return the frame's detections, strongest first."""


MethodFactory = Callable[[Waveform, Window, EstimatorSettings], Method]


def _ml(waveform: Waveform, window: Window, settings: EstimatorSettings) -> Method:
    if waveform.pulse == "rect":
        return MaximumLikelihood(waveform, window, settings)
    from .paper.methods import ideal_pulse_ml

    return ideal_pulse_ml(waveform, window, settings)


def _paper(waveform: Waveform, window: Window, settings: EstimatorSettings) -> Method:
    from .paper.methods import paper_method  # Loads SciPy, which "ml" does without.

    if waveform.prefix_samples:
        raise InputError(f'waveform.prefix: method "{settings.method}" models none; use "ml"')
    return paper_method(waveform, window, settings)


METHODS: dict[str, MethodFactory] = {
    "ml": _ml,
    "td-mf": _ml,
    "dd-mf": _paper,
    "dd-bomp": _paper,
    "dd-bomp-mf": _paper,
    "threshold": _paper,
    "somp": _paper,
}
BUILT_IN = frozenset(METHODS)


def register_method(name: str, factory: MethodFactory) -> None:
    """Make `factory(waveform, window, settings)` the estimator's method called `name`."""
    if name in BUILT_IN:
        raise InputError(f'method "{name}" is built in; register yours under another name')
    if not isinstance(name, str) or not callable(factory):
        raise InputError("register_method takes a name, and a class or function that builds it")
    METHODS[name] = factory
