"""TOML files whose tables fill settings dataclasses."""

import dataclasses
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeVar

from .. import checks
from ..checks import InputError
from ..text import UNREADABLE, read_text

MAX_TOML_BYTES = 2**20

Table = dict[str, Any]
Settings = TypeVar("Settings")


def read_toml(path: Path) -> Table:
    text = read_text(path, MAX_TOML_BYTES)
    try:
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # Text pasted from a page has no-break spaces.
            document = tomllib.loads(text.replace("\u00a0", " "))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    if UNREADABLE in repr(document):
        raise InputError(f"{path}: a key or a value is not Unicode text; save the file as UTF-8")
    return document


def keys_of(settings: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(settings)]


def check_table(name: str, table: object, known: Collection[str]) -> Table:
    """Return `table`, which may hold only the `known` keys."""
    if not isinstance(table, dict):
        raise InputError(f"{name}: must be a table; start it with the line [{name}]")
    for key in table:
        if key not in known:
            path = f"{name}.{key}" if name else key
            raise InputError(f"{path}: unknown key; {checks.suggestion(key, known)}")
    return table


def table_list(name: str, value: object) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{name}: write each as [[{name}]], in double brackets")
    return value


def build(settings: type[Settings], name: str, table: object) -> Settings:
    """Make a settings dataclass from the table that has its fields as keys."""
    values = check_table(name, table, keys_of(settings))
    for field in dataclasses.fields(settings):  # type: ignore[arg-type]
        required = field.default is field.default_factory is dataclasses.MISSING
        if required and field.name not in values:
            raise InputError(f"{name}.{field.name}: missing")
    return settings(**values)
