"""Builds the paper's methods from the settings."""

from ...channel.blockwise import suggested_blocks
from ...checks import InputError
from ...waveform.grid import Waveform
from ...waveform.window import Window
from ..settings import EstimatorSettings
from .bomp import Bomp, BompThenGrid
from .clean import Clean, Locator
from .matched_filter import GlobalMatchedFilter
from .pilot import Somp, Threshold


def paper_method(waveform: Waveform, window: Window, settings: EstimatorSettings) -> Clean:
    method = settings.method
    window.check_unambiguous(waveform, f'method "{method}"')
    if settings.false_alarm is not None:
        raise InputError(
            f'estimator.false_alarm: method "{method}" needs the number of targets; '
            'give estimator.targets, or use "ml"'
        )
    blocks = settings.blocks or suggested_blocks(waveform, window)
    locator: Locator
    match method:
        case "dd-mf":
            locator = GlobalMatchedFilter(waveform, blocks, [settings.grid_step], settings.threads)
        case "dd-bomp":
            locator = Bomp(waveform, settings, blocks)
        case "dd-bomp-mf":
            locator = BompThenGrid(waveform, settings, blocks)
        case "threshold":
            locator = Threshold(settings)
        case _:
            locator = Somp(settings)
    return Clean(waveform, window, settings, locator, settings.targets or 1)


def ideal_pulse_ml(waveform: Waveform, window: Window, settings: EstimatorSettings) -> Clean:
    """With a block for each symbol, the model of ideal pulses is exact."""
    window.check_unambiguous(waveform, "ideal pulses")
    locator = GlobalMatchedFilter(waveform, waveform.symbols, [1e-2, 2e-4], settings.threads)
    return Clean(waveform, window, settings, locator, settings.targets)
