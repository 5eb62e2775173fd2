"""Replaces a text file in one step, so that a killed program leaves the old or the new."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from .text import file_error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    draft = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}.tmp")
    try:
        try:
            with draft.open("x", encoding="utf-8") as file:
                yield file
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise file_error(path, error) from None
