"""Users' Python files that register estimators. Their text travels to the workers."""

import sys
import traceback
import types
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..checks import InputError
from ..text import read_text

MAX_PLUGIN_BYTES = 2**20

_loaded: list["Plugin"] = []


@dataclass(frozen=True)
class Plugin:
    name: str
    source: str

    @classmethod
    def read(cls, path: Path) -> "Plugin":
        return cls(path.name, read_text(path, MAX_PLUGIN_BYTES))


def load(plugins: Sequence[Plugin]) -> None:
    """Run the files, unless they are the ones that ran last in this process."""
    if list(plugins) == _loaded:
        return
    _loaded.clear()
    for index, plugin in enumerate(plugins):
        module = types.ModuleType(f"otfs_radar_plugin_{index}")
        sys.modules[module.__name__] = module
        try:
            exec(compile(plugin.source, plugin.name, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"plugins: {describe(error, plugins)}") from None
    _loaded.extend(plugins)


def describe(error: BaseException, plugins: Sequence[Plugin]) -> str:
    """The error, behind the last line of a plugin that led to it."""
    names = {plugin.name for plugin in plugins}
    lines = [line for line in traceback.extract_tb(error.__traceback__) if line.filename in names]
    place = f"{lines[-1].filename}, line {lines[-1].lineno}: " if lines else ""
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return f"{place}{kind}{error}"
