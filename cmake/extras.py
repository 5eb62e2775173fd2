"""Prints for ./run the requirements of one extra, or of `build`, after those of the package."""

import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from dependencies import requirements


def extra_requirements(name: str) -> Iterator[str]:
    """An extra may include others as `gr-otfs_radar[a,b]`, which pip must not look up."""
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    extras = settings["project"]["optional-dependencies"]
    known = {"build": settings["build-system"]["requires"], **extras}
    if name not in known:
        sys.exit(f"{name}: no such extra; choose from {', '.join(extras)}")
    for requirement in known[name]:
        package, _, included = requirement.partition("[")
        if package == settings["project"]["name"]:
            for other in included.rstrip("]").split(","):
                yield from extra_requirements(other.strip())
        else:
            yield requirement


if __name__ == "__main__":
    print(*requirements(), *extra_requirements(sys.argv[1]), sep="\n")
