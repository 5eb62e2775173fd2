"""What a waveform can do in a window, by the paper's formulas."""

from dataclasses import dataclass

from ..channel.blockwise import block_counts, cells_walked, suggested_blocks
from ..waveform.grid import Waveform
from ..waveform.window import Window


@dataclass(frozen=True)
class Design:
    """`eta` has η_B, the range cells walked within a block, for each B that divides N.

    The accelerations are those that move a target's rate, and its range, by one cell within a
    frame. The first-order range model needs much less than either.
    """

    sample_rate_hz: float
    coherent_s: float
    range_cell_m: float
    rate_cell_mps: float
    unambiguous_range_m: float
    unambiguous_rate_mps: float
    window_range_cells: float
    window_rate_cells: float
    ambiguous: bool
    walk_m: float
    cells_walked: float
    eta: dict[int, float]
    suggested_blocks: int
    rate_acceleration_limit_mps2: float
    range_acceleration_limit_mps2: float

    @classmethod
    def of(cls, waveform: Waveform, window: Window) -> "Design":
        coherent_s, walked = waveform.symbols / waveform.spacing_hz, cells_walked(waveform, window)
        ranges, rates = window.cells(waveform)
        return cls(
            sample_rate_hz=waveform.sample_rate_hz,
            coherent_s=coherent_s,
            range_cell_m=waveform.range_cell_m,
            rate_cell_mps=waveform.rate_cell_mps,
            unambiguous_range_m=waveform.unambiguous_range_m,
            unambiguous_rate_mps=waveform.unambiguous_rate_mps,
            window_range_cells=ranges,
            window_rate_cells=rates,
            ambiguous=window.range_span_m >= waveform.unambiguous_range_m
            or window.rate_span_mps >= waveform.unambiguous_rate_mps,
            walk_m=walked * waveform.range_cell_m,
            cells_walked=walked,
            eta={blocks: walked / blocks for blocks in block_counts(waveform)},
            suggested_blocks=suggested_blocks(waveform, window),
            rate_acceleration_limit_mps2=waveform.rate_cell_mps / coherent_s,
            range_acceleration_limit_mps2=2 * waveform.range_cell_m / coherent_s**2,
        )
