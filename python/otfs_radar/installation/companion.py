"""What GNU Radio Companion sees, and how to show it this copy for one run."""

import os
from pathlib import Path

from . import layout
from .probe import ask

_BLOCK_PATHS = """
from gnuradio import gr
from gnuradio.grc.core.Config import Config
answer = Config(gr.version(), prefs=gr.prefs()).block_paths
"""


def visible_blocks(python: str) -> dict[str, Path]:
    """The definitions that GRC would load, by file name. As in GRC, a later folder wins."""
    return {
        path.name: path
        for folder in ask(python, _BLOCK_PATHS)
        for path in Path(folder).rglob(layout.BLOCK_FILES)
    }


def environment() -> dict[str, str]:
    """The environment in which GRC, and the flowgraphs it starts, find this copy."""
    variables = dict(os.environ)
    for name, folders in (
        ("GRC_BLOCKS_PATH", [str(layout.blocks_folder())]),
        ("PYTHONPATH", layout.import_folders()),
    ):
        variables[name] = os.pathsep.join(filter(None, [*folders, variables.get(name)]))
    return variables
