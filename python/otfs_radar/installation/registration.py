"""Makes this copy known to GNU Radio Companion for good, in two files of the user's."""

import json
import os
import re
import subprocess
from pathlib import Path

from . import layout
from .host import Host
from .probe import ask

_SECTION = re.compile(r"^\[grc\][ \t]*(?:\n(?!\[).*)*", re.MULTILINE | re.IGNORECASE)
_SETTING = re.compile(r"\n[ \t]*local_blocks_path[ \t]*=[ \t]*(.*)")
_MARK = "# otfs-radar doctor --register: "


def register(host: Host) -> list[Path]:
    """Replace any earlier registration with this copy. Return the files written."""
    blocks = str(layout.blocks_folder())
    unregister(host)
    path_file, config = _path_file(host), _config_file()
    folders = _local_blocks_path(config)
    added = None if blocks in folders else blocks
    # Only for GNU Radio's interpreter, and behind its own packages, so that nothing is shadowed.
    prefix = ask(host.python, "answer = sys.prefix")
    path_file.parent.mkdir(parents=True, exist_ok=True)
    path_file.write_text(
        f"{_MARK}{json.dumps(added)}\nimport site, sys; sys.prefix == {prefix!a} and "
        f"sys.path.extend(site.getsitepackages() + {layout.import_folders()!a})\n"
    )
    if added:
        _set_local_blocks_path(config, [*folders, added])
    return [path_file, config] if added else [path_file]


def unregister(host: Host) -> list[Path]:
    """Undo `register`, whichever copy did it. Return the files changed."""
    path_file, config = _path_file(host), _config_file()
    if not path_file.exists():
        return []
    changed, folders = [path_file], _local_blocks_path(config)
    lines = path_file.read_text().splitlines()
    kept = [folder for folder in folders if _MARK + json.dumps(folder) not in lines]
    if kept != folders:
        _set_local_blocks_path(config, kept)
        changed.append(config)
    path_file.unlink()
    return changed


def _path_file(host: Host) -> Path:
    folder = ask(host.python, "import site; answer = site.getusersitepackages()")
    return Path(folder, "gr-otfs_radar.pth")


def _config_file() -> Path:
    """GNU Radio knows where it is; the folder differs between releases of 3.10."""
    folder = subprocess.check_output(["gnuradio-config-info", "--userprefsdir"])
    return Path(os.fsdecode(folder).strip(), "config.conf")


def _read(config: Path) -> str:
    return config.read_text(errors="surrogateescape") if config.exists() else ""


def _local_blocks_path(config: Path) -> list[str]:
    section = _SECTION.search(_read(config))
    setting = _SETTING.search(section[0]) if section else None
    return list(filter(None, setting[1].strip().split(os.pathsep))) if setting else []


def _set_local_blocks_path(config: Path, folders: list[str]) -> None:
    """Change that one line, and keep the user's other settings and comments as they are."""
    text = _read(config)
    line = f"\nlocal_blocks_path = {os.pathsep.join(folders)}" if folders else ""
    if section := _SECTION.search(text):
        if setting := _SETTING.search(text, *section.span()):
            start, end = setting.span()
        else:
            start = end = section.start() + len("[grc]")
        text = text[:start] + line + text[end:]
    else:
        text += ("\n" if text else "") + f"[grc]{line}\n"
    config.parent.mkdir(parents=True, exist_ok=True)
    config.write_text(text, errors="surrogateescape")
