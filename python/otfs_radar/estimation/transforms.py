"""Plain transforms by the kernels' FFTW, and the sizes at which those are fast."""

import functools
import math

from .._kernels import Transform

transform = functools.lru_cache(maxsize=20)(Transform)


def fast_size(least: float) -> int:
    """The first of 4, 5, 6 and 8 times a power of two that is large enough."""
    unit: int = 2 ** max(math.floor(math.log2(least)) - 2, 0)
    return unit * next(n for n in (4, 5, 6, 8) if n * unit >= least)
