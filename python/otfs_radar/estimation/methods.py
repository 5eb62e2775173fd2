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
    """An estimation method, built for one waveform and one window.

    The estimator builds a method again whenever the window moves. A method can avoid that by having
    `follows_aim = True` and reading the window from each observation's `aim`.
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
    """Add an estimation method of your own, which `method=name` then selects.

    `factory(waveform, window, settings)`, usually a class, returns an object whose
    `estimate(observation)` gives a list of `Detection`, strongest first. The observation has the
    frame as samples (`tx`, `rx`) and as grids of shape (N, M) (`x_dd`, `y_dd`), and its `gate` has
    the range and rate that were taken out. A built-in name cannot be replaced.
    """
    if name in BUILT_IN:
        raise InputError(f'method "{name}" is built in; register yours under another name')
    if not isinstance(name, str) or not callable(factory):
        raise InputError("register_method takes a name, and a class or function that builds it")
    METHODS[name] = factory
