"""Starts `otfs-radar`, even in an installation too faulty to load its commands."""

import argparse
import contextlib
import os
import sys

from . import doctor


def main() -> int:
    # The receiver fills the cores with its own threads, and OpenBLAS's would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.argv[1:2] == ["doctor"]:
        return _doctor(sys.argv[2:])
    try:
        from .main import main as run_command

        return run_command()
    except ImportError as error:
        print(f"otfs-radar: {error}\nThe installation is faulty:", file=sys.stderr)
        with contextlib.redirect_stdout(sys.stderr):
            _doctor(["--no-grc"])
        return 1


def _doctor(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="otfs-radar doctor", description=doctor.__doc__)
    doctor.add_arguments(parser)
    try:
        return doctor.run(parser.parse_args(arguments))
    except OSError as error:
        print(f"otfs-radar doctor: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
