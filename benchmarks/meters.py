"""The FFT unit, and the ways in which the benchmarks take time and memory."""

import ctypes
import ctypes.util
import functools
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

COMMAND = [sys.executable, "-m", "gnuradio.otfs_radar"]


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    most: float | None = None
    least: float | None = None

    @property
    def missed(self) -> bool:
        too_high = self.most is not None and not self.value <= self.most
        return too_high or (self.least is not None and not self.value >= self.least)

    def __str__(self) -> str:
        limits = (("at least", self.least), ("at most", self.most))
        wanted = ", ".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)
        verdict = f"{'MISSED' if self.missed else 'met'}: {wanted}" if wanted else ""
        return f"{self.name:<66} {self.value:>9.4g} {self.unit:<7} {verdict}".rstrip()


def fftw_call(shape: Sequence[int], batch: int = 1) -> Callable[[], None]:
    """`batch` contiguous complex64 transforms, planned with FFTW_MEASURE."""
    fftw = ctypes.CDLL(ctypes.util.find_library("fftw3f"))
    fftw.fftwf_alloc_complex.restype = fftw.fftwf_plan_many_dft.restype = ctypes.c_void_p
    size = int(np.prod(shape))
    source, result = (
        ctypes.c_void_p(fftw.fftwf_alloc_complex(ctypes.c_size_t(size * batch))) for _ in range(2)
    )
    sides = (ctypes.c_int * len(shape))(*shape)
    layout = source, None, 1, size, result, None, 1, size
    plan = ctypes.c_void_p(fftw.fftwf_plan_many_dft(len(shape), sides, batch, *layout, -1, 0))
    data = np.random.default_rng(0).standard_normal(2 * size * batch, np.float32)
    ctypes.memmove(source, data.ctypes.data, data.nbytes)
    return functools.partial(fftw.fftwf_execute, plan)


_unit_call = functools.cache(lambda: fftw_call((128, 512)))


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def unit_s(repeats: int = 300) -> float:
    """One 128 × 512 transform on one thread, with its data in the cache."""
    return statistics.median(seconds(_unit_call()) for _ in range(repeats))


def units(calls: Sequence[Callable[[], object]], rounds: int = 9) -> float:
    """The mean cost of the calls: the median of several rounds, each with its own unit."""
    calls[0]()
    return statistics.median(
        statistics.fmean(map(seconds, calls)) / unit_s(50) for _ in range(rounds)
    )


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str


def run(command: Sequence[object], folder: Path) -> Run:
    """Wall time, peak resident memory and standard output of a command that must succeed."""
    # A fresh, small parent: the kernel counts what a child held before exec into its peak.
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    os.sync()
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", launcher, *map(str, command)],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    elapsed = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(done.stderr)
    output, _, kilobytes = done.stdout.rstrip().rpartition("\n")
    return Run(elapsed, int(kilobytes) / 1024, output)
