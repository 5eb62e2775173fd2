"""The C++ kernels; include/gnuradio/otfs_radar/ documents them."""

from .checks import Reals, Samples

MAX_STRETCH: float

def mix(samples: Samples, gain: complex, frequency: float) -> Samples: ...
def normalised(samples: Samples) -> tuple[Samples, float]: ...
def add_echo(
    out: Samples,
    whole: Samples,
    half: Samples,
    position: float,
    step: float,
    gain: complex,
    frequency: float,
    threads: int = 1,
) -> None: ...

class ColumnTransform:
    def __init__(self, rows: int, columns: int, inverse: bool) -> None: ...
    def __call__(self, matrix: Samples) -> Samples: ...

class HalfSampleFilter:
    hop: int
    def __init__(self, reach: int) -> None: ...
    def __call__(self, samples: Samples, first: int, count: int, threads: int = 1) -> Samples: ...

class Echo:
    arrival: float
    doppler: float
    gain: complex
    def __init__(self, arrival: float, doppler: float, gain: complex = 0) -> None: ...

class Fit:
    echo: Echo
    own_energy: float
    covariance: list[float]

class Frame:
    def __init__(self, length: int, threads: int) -> None: ...
    def set_motion(self, stretch_per_doppler: float, gate_doppler: float) -> None: ...
    def set_reference(self, samples: Samples, alternate: bool) -> float: ...
    def set_received(self, samples: Samples, alternate: bool) -> float: ...
    def add(self, echo: Echo) -> None: ...
    def cancel(self, echo: Echo) -> None: ...
    def residual_energy(self, begin: int, end: int) -> float: ...
    def refine(self, echoes: list[Echo], least_energy: float = 0) -> list[Fit]: ...

class Band:
    def __init__(self, shift: int, first_row: int, row_count: int, stretch: float) -> None: ...

class Region:
    def __init__(
        self, first_lag: int, lag_count: int, premix: float, bands: list[Band]
    ) -> None: ...

class Peak:
    arrival: float
    doppler: float
    energy: float

class NearbySearch:
    def peaks(self, frame: Frame, echo: Echo, count: int) -> list[Peak]: ...

class Search:
    def __init__(self, batch: int, size: int, tile: int, rows: int, measure: bool) -> None: ...
    def prepare(self, frame: Frame) -> None: ...
    def peaks(self, frame: Frame, region: Region, count: int, floor: float = 0) -> list[Peak]: ...
    def picture(self, frame: Frame, region: Region, height: int, width: int) -> Reals: ...

class BlockwiseModel:
    def __init__(
        self, symbols: int, subcarriers: int, blocks: int, ideal: bool, one_sided: bool
    ) -> None: ...
    def echo(
        self, x: Samples, motion: tuple[float, float], delay: float, doppler: float
    ) -> Samples: ...
    def match(
        self,
        x: Samples,
        z: Samples,
        motion: tuple[float, float],
        delays: tuple[float, float, int],
        dopplers: tuple[float, float, int],
        threads: int,
    ) -> Reals: ...
