"""The doctor's checks. Each returns what it found, or raises a `Fault` that says what to do."""

import json
import re
import shlex
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import companion, layout
from .host import Host, minimum_versions
from .probe import ProbeError, ask

_REINSTALL = "Install gr-otfs_radar again; in a checkout, delete .venv and run `./run setup`."
_REGISTER = (
    "Run `otfs-radar doctor --register` once, or always start Companion with `otfs-radar grc`."
)
_PIP = f"{shlex.quote(sys.executable)} -m pip"

_IMPORT = """
import importlib
sys.path[:] = json.loads(sys.argv[1])
module = importlib.import_module(sys.argv[2])
answer = [getattr(sys.modules[sys.argv[2].split(".")[0]], "__version__", ""), module.__file__]
"""
_LOCATE = """
import importlib.util
sys.path[:] = json.loads(sys.argv[1])
answer = importlib.util.find_spec("gnuradio.gr").origin
"""
_IMPORT_BLOCKS = """
from gnuradio import otfs_radar
otfs_radar.Receiver, otfs_radar.RecordingSource
answer = otfs_radar.__path__[0]
"""
# Importing these packages alone would not load the compiled parts that depend on NumPy.
_COMPILED_PARTS = {"scipy": "scipy.optimize", "matplotlib": "matplotlib.figure"}


class Fault(Exception):
    def __init__(self, problem: str, remedy: str) -> None:
        super().__init__(problem)
        self.remedy = remedy


Checks = dict[str, Callable[[Host], str]]


def package_stages() -> list[Checks]:
    """What `otfs-radar` needs. After a fault in one stage, later ones would only repeat it."""
    others = {name: partial(_dependency, name) for name in minimum_versions() if name != "numpy"}
    return [
        {"interpreter": _interpreter},
        {"numpy": _numpy},
        {"GNU Radio": _gnu_radio, "extension": _extension, **others},
    ]


def companion_checks() -> Checks:
    """What GNU Radio Companion needs besides, when it is started by itself."""
    return {"GRC blocks": _grc_blocks, "GRC import": _grc_import}


def _import(module: str, remedy: str) -> tuple[str, Path]:
    """The version of the module's package and the module's file, as this process would get them."""
    try:
        version, file = ask(sys.executable, _IMPORT, json.dumps(sys.path), module)
    except ProbeError as error:
        raise Fault(f"{module} does not load: {error}", remedy) from None
    return version, Path(file)


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def _interpreter(host: Host) -> str:
    remedy = (
        f"Make an environment with `{host.python} -m venv --system-site-packages FOLDER`, "
        "and install gr-otfs_radar with FOLDER/bin/pip."
    )
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    owner = f"belongs to {host.python} (Python {host.python_version})"
    if version != host.python_version:
        raise Fault(f"{sys.executable} is Python {version}, but GNU Radio {owner}", remedy)
    try:
        ask(sys.executable, _LOCATE, json.dumps(sys.path))
    except ProbeError:
        raise Fault(f"{sys.executable} does not find GNU Radio, which {owner}", remedy) from None
    return f"{sys.executable} (Python {version})"


def _numpy(host: Host) -> str:
    remedy = (
        f"Remove the other NumPy (`{_PIP} uninstall numpy`, or take it off PYTHONPATH), "
        f"so that GNU Radio's {host.numpy_version} is used."
    )
    version, file = _import("numpy", remedy)
    found = f"{version} in {file.parents[1]}"
    if _release(version)[:1] != _release(host.numpy_version)[:1]:
        raise Fault(f"{found}, but GNU Radio was built for NumPy {host.numpy_version}", remedy)
    if _release(version) < _release(minimum := minimum_versions()["numpy"]):
        raise Fault(f"{found} is older than {minimum}", "Use a GNU Radio with a newer NumPy.")
    return found


def _gnu_radio(host: Host) -> str:
    remedy = "Install GNU Radio 3.10 again, or correct PYTHONPATH and LD_LIBRARY_PATH."
    _, file = _import("gnuradio.gr", remedy)
    return str(file.parents[1])


def _extension(host: Host) -> str:
    remedy = f"It needs a build for this Python. {_REINSTALL}"
    return str(_import("gnuradio.otfs_radar._kernels", remedy)[1])


def _dependency(name: str, host: Host) -> str:
    minimum = minimum_versions()[name]
    remedy = f"Run `{_PIP} install --upgrade '{name}>={minimum}' numpy=={host.numpy_version}`."
    if sys.prefix == sys.base_prefix:
        remedy = f"Install {name} {minimum} or later; `cmake --install` fetches what is missing."
    version, file = _import(_COMPILED_PARTS.get(name, name), remedy)
    if _release(version) < _release(minimum):
        raise Fault(f"{version} in {file.parent} is older than {minimum}", remedy)
    return version


def _grc_blocks(host: Host) -> str:
    try:
        folder, visible = layout.blocks_folder(), companion.visible_blocks(host.python)
    except FileNotFoundError as error:
        raise Fault(str(error), _REINSTALL) from None
    except ProbeError as error:
        raise Fault(f"Companion does not load: {error}", "Install GNU Radio again.") from None
    ours = sorted(folder.glob(layout.BLOCK_FILES))
    for path in ours:
        if path.name not in visible:
            raise Fault(f"Companion does not look in {folder}", _REGISTER)
        if (other := visible[path.name]).read_bytes() != path.read_bytes():
            raise Fault(
                f"Companion loads another version of {path.name}, from {other.parent}",
                f"Delete {other.parent / layout.BLOCK_FILES}, or take that folder off its path. "
                + _REGISTER,
            )
    return f"Companion sees all {len(ours)}"


def _grc_import(host: Host) -> str:
    who = f"Companion's interpreter, {host.python},"
    try:
        package = Path(ask(host.python, _IMPORT_BLOCKS))
    except ProbeError as error:
        raise Fault(f"{who} cannot import the module: {error}", _REGISTER) from None
    if not package.samefile(layout.PACKAGE):
        raise Fault(f"{who} imports another copy, {package}", f"Remove that copy. {_REGISTER}")
    return f"{who} imports this copy"
