"""MATLAB's .mat: which variable holds the samples, and which the rate and the frequency."""

import dataclasses
import math
from collections.abc import Collection
from pathlib import Path

from ... import checks
from ...checks import InputError
from ..captures import Capture
from ..errors import naming
from ..options import MAX_RATE_HZ
from . import mat5, mat73
from .arrays import ArraySource, Table
from .interface import Contents, Request
from .mat5 import Variable

# Names of scalars, in lower case and without underscores. Keysight's and Tektronix's analysers
# write XDelta, the time between samples, and InputCenter.
_RATES = ("fs", "fshz", "samplerate", "sampleratehz", "samprate", "samplingrate", "xdelta")
_FREQUENCIES = (
    *("fc", "fchz", "centerfreq", "centerfrequency", "centrefreq", "centrefrequency"),
    *("frequencyhz", "inputcenter"),
)
_PAIRS = (("i", "q"), ("re", "im"), ("real", "imag"))  # Names of vectors that hold one part each.


def recognises(request: Request) -> bool:
    named = request.path.suffix.lower() == ".mat" and not request.options.datatype
    return _version(request.head) is not None or named or _names_variable(request.path)


def read(request: Request) -> Contents:
    wanted = None
    if _names_variable(request.path):
        wanted, request = request.path.name, dataclasses.replace(request, path=request.path.parent)
    with naming(request.path):
        file, version = request.seekable("a .mat file"), _version(request.head)
        if version is None:
            raise InputError("damaged .mat header, or one of version 4; save it with -v7 or -v7.3")
        variables = mat73.variables(file.path) if version == 2 else mat5.variables(file)
        options, pair = request.options, None if wanted else _pair(variables)
        if pair:
            name, source = pair[0], _pair_source(request, [variables[part] for part in pair])
        else:
            name = _choose(request.path, variables, wanted)
            source = _array_source(request, variables[name])
        rate_hz = options.sample_rate_hz or _setting(variables, _RATES)
        frequency_hz = _setting(variables, _FREQUENCIES) if options.frequency_hz is None else None
    return Contents(request.path, source, rate_hz, [Capture(frequency_hz=frequency_hz)], part=name)


def _version(head: bytes) -> int | None:
    """1 for the files of MATLAB 5 to 7, and 2 for those of 7.3, which are HDF5."""
    marks = {b"\0\1IM": 1, b"\1\0MI": 1, b"\0\2IM": 2}
    return marks.get(head[124:128]) if head[:4].isascii() and b"\0" not in head[:4] else None


def _names_variable(path: Path) -> bool:
    return path.parent.suffix.lower() == ".mat" and path.parent.is_file()


def _array_source(request: Request, array: Variable) -> ArraySource:
    table = Table(array.shape, array.is_complex)
    return ArraySource(
        request, table, array.number, lambda lane: array.lane(table, lane), array.verify
    )


def _pair(variables: dict[str, Variable]) -> list[str] | None:
    """The names of two like vectors that hold I and Q, in a file without a complex array."""
    if any(variable.is_complex for variable in variables.values()):
        return None
    spelt = {name.lower(): name for name in variables}
    for pair in (pair for pair in _PAIRS if set(pair) <= set(spelt)):
        i, q = (variables[spelt[part]] for part in pair)
        if (i.shape, i.number) == (q.shape, q.number) and math.prod(i.shape) == max(i.shape) > 2:
            return [spelt[part] for part in pair]
    return None


def _pair_source(request: Request, parts: list[Variable]) -> ArraySource:
    def verify() -> None:
        for part in parts:
            if part.verify:
                part.verify()

    vector = Table(parts[0].shape, False)
    table = Table((2, vector.length), False)
    return ArraySource(
        request, table, parts[0].number, lambda lane: parts[lane].lane(vector, 0), verify
    )


def _choose(path: Path, variables: dict[str, Variable], wanted: str | None) -> str:
    arrays = [name for name, variable in variables.items() if math.prod(variable.shape) > 1]
    likely = [name for name in arrays if variables[name].is_complex] or arrays
    if wanted in arrays:
        return wanted
    if not arrays:
        raise InputError("holds no array of numbers; save the samples outside any struct or cell")
    if wanted or len(likely) > 1:
        raise InputError(
            f"holds the arrays {', '.join(arrays[:20])}; name one, as {path / likely[0]}"
        )
    return likely[0]


def _setting(variables: dict[str, Variable], names: Collection[str]) -> float | None:
    """The value in Hz of the scalars with one of these names, which must agree."""
    found = {}
    for name, variable in variables.items():
        plain = name.lower().replace("_", "")
        if plain in names and math.prod(variable.shape) == 1 and not variable.is_complex:
            (value,) = variable.lane(Table((1,), False), 0)(0, 1)
            found[name] = checks.number(name, float(value), 0, MAX_RATE_HZ)
            if plain == "xdelta":
                found[name] = float(f"{1 / checks.positive(name, found[name]):.14g}")
    if len(set(found.values())) > 1:
        raise InputError(f"{' and '.join(found)} disagree; give the right value as an option")
    return next(iter(found.values()), None) or None
