"""The run-time dependencies, for both ways to install.

scikit-build-core calls `dynamic_metadata` for the wheel. `cmake --install` runs the script, which
puts the packages that this interpreter lacks into the folder given.
"""

import json
import runpy
import shutil
import subprocess
import sys
import tempfile
import venv
from collections.abc import Mapping
from pathlib import Path

_HOST = Path(__file__).parents[1] / "python/otfs_radar/installation/host.py"


def requirements() -> list[str]:
    module = runpy.run_path(str(_HOST))
    host = module["find_host"]()
    if host and host.python_version != f"{sys.version_info.major}.{sys.version_info.minor}":
        host = None  # This build cannot serve that GNU Radio.
    return list(module["requirements"](host))


def dynamic_metadata(
    settings: Mapping[str, object], project: Mapping[str, object]
) -> dict[str, list[str]]:
    return {"dependencies": requirements()}


def dynamic_wheel(settings: Mapping[str, object]) -> dict[str, bool]:
    """A wheel takes its NumPy from the machine that builds it, not from the source archive."""
    return {"dependencies": True}


def fetch_missing(folder: Path) -> None:
    # Debian's pip refuses to work on the system's interpreter, but a venv can show it the packages.
    with tempfile.TemporaryDirectory() as scratch:
        venv.create(scratch, system_site_packages=True, symlinks=True, with_pip=True)
        pip = [f"{scratch}/bin/python", "-I", "-m", "pip", "install", "--quiet"]
        report = Path(scratch, "report.json")
        subprocess.run([*pip, "--dry-run", f"--report={report}", *requirements()], check=True)
        missing = [
            "{name}=={version}".format(**item["metadata"])
            for item in json.loads(report.read_bytes())["install"]
        ]
        if missing:
            print("-- Adding Python packages:", *missing, flush=True)
            subprocess.run([*pip, "--no-deps", f"--target={folder}", *missing], check=True)
    for unwanted in ("bin", "share"):
        shutil.rmtree(folder / unwanted, ignore_errors=True)


if __name__ == "__main__":
    try:
        fetch_missing(Path(sys.argv[1]))
    except subprocess.CalledProcessError:
        sys.exit(1)  # pip has said why.
