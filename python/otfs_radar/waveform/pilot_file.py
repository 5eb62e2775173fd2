"""Reads and writes a table of pilots, as scripts, editors and spreadsheets save it."""

import csv
import math
import os
import re
import unicodedata
from pathlib import Path

from ..checks import InputError
from ..text import read_text
from .pilots import Cell, Pilots

COLUMNS = ("doppler", "delay", "real", "imag")
_ALIASES = {"k": "doppler", "l": "delay", "re": "real", "im": "imag", "imaginary": "imag"}
_DELIMITERS = ",;\t| "
_COMMENT = re.compile(r"#(?![A-Z/]{3})")  # But #N/A and the like are a spreadsheet's errors.
_LIMIT_BYTES = 2**26
_FORM = "each row needs doppler,delay,real,imag"

Row = tuple[int, list[str]]  # A line's number and its fields.


def read_pilots(path: str | os.PathLike[str]) -> Pilots:
    """Read a CSV file with the columns doppler, delay, real and imag.

    With a header the columns may come in any order, and among others. Commas, semicolons, tabs or
    spaces may separate them, and a line that starts with # is a comment.
    """
    text = unicodedata.normalize("NFKC", read_text(Path(path).expanduser(), _LIMIT_BYTES))
    lines = text.replace("\N{MINUS SIGN}", "-").split("\n")
    try:
        rows, places, width = _table(lines)
        return Pilots(tuple(_cell(row, places, width) for row in rows), str(path))
    except (csv.Error, _RowError) as error:
        raise InputError(f"{path}: {error}") from None


def pilots_csv(pilots: Pilots) -> str:
    """The text of a file that `read_pilots` reads as these pilots."""
    rows = (f"{k},{delay},{value.real!r},{value.imag!r}" for k, delay, value in pilots.cells)
    return "\n".join([",".join(COLUMNS), *rows, ""])


class _RowError(Exception):
    pass


def _table(lines: list[str]) -> tuple[list[Row], list[int], int]:
    """The rows of cells, the place of each column in them, and how many fields they have."""
    for index, line in enumerate(lines[:100]):
        for delimiter in _DELIMITERS:
            # NumPy's savetxt writes the header as a comment, and with a delimiter of its own.
            names = [_name(field) for field in _fields(line.lstrip("#% "), delimiter)]
            if all(names.count(column) == 1 for column in COLUMNS):
                is_comment = line.lstrip().startswith(("#", "%"))
                if is_comment and len(names) > len(COLUMNS) + 1:
                    continue
                rows = _rows(lines, index + 1, "" if is_comment else delimiter)
                rows = [row for row in rows if [_name(field) for field in row[1]] != names]
                return rows, [names.index(column) for column in COLUMNS], len(names)
    rows = _rows(lines, 0, "")
    if rows and not all(_is_number(field) for field in rows[0][1] if field):
        raise _RowError(
            f"line {rows[0][0]}: {lines[rows[0][0] - 1][:60]!r} is neither a row of numbers nor "
            f"the header {','.join(COLUMNS)}"
        )
    return rows, list(range(len(COLUMNS))), len(COLUMNS)


def _rows(lines: list[str], first: int, delimiter: str) -> list[Row]:
    kept = [
        (number, line)
        for number, line in enumerate(lines[first:], first + 1)
        if line.strip(_DELIMITERS + '"\x1a') and not line.lstrip(' "').startswith(("#", "%"))
    ]
    if not kept:
        raise _RowError(f"it lists no cells; {_FORM}")
    # A comma may be the decimal mark, so any other delimiter that fits comes first.
    fitting = (mark for mark in ";\t|, " if len(_fields(kept[0][1], mark)) >= len(COLUMNS))
    delimiter = delimiter or next(fitting, ",")
    return [(number, _fields(_COMMENT.split(line)[0], delimiter)) for number, line in kept]


def _fields(line: str, delimiter: str) -> list[str]:
    fields = line.split() if delimiter == " " else line.split(delimiter)
    if '"' in line:
        fields = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    return [field.strip().strip("'") for field in fields]


def _name(field: str) -> str:
    word = re.split(r"[\s_(\[]", field.lower())[0]
    return _ALIASES.get(word, word)


def _is_number(field: str) -> bool:
    try:
        return math.isfinite(float(field.replace(",", ".")))
    except ValueError:
        return False


def _cell(row: Row, places: list[int], width: int) -> Cell:
    number, fields = row
    if len(fields) <= max(places) or any(fields[width:]):
        raise _RowError(
            f"line {number}: it has {len(fields)} fields in place of {width}; {_FORM}, and a "
            "decimal comma needs semicolons between the fields"
        )
    values = []
    for column, place in zip(COLUMNS, places, strict=True):
        field = fields[place]
        if not _is_number(field):
            raise _RowError(f"line {number}: {column} is {field[:40]!r}, which is not a number")
        values.append(value := float(field.replace(",", ".")))
        if column in COLUMNS[:2] and not (value.is_integer() and value >= 0):
            raise _RowError(f"line {number}: {column} is {field}; give a whole number from 0 on")
    return int(values[0]), int(values[1]), complex(*values[2:])
