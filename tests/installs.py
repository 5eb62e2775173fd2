"""A user with an empty home and no settings, for the tests of installations."""

import os
import subprocess
from pathlib import Path

from gnuradio.otfs_radar.installation.host import find_host

CHECKOUT = Path(__file__).parents[1]
HOST = find_host()
FLOWGRAPH = CHECKOUT / "apps/otfs_radar_headless.grc"


def call(*command, check=True, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


class User:
    """Runs commands in `home`, away from the checkout."""

    def __init__(self, home):
        self.home = home
        home.mkdir()

    def __call__(self, *command, check=True, **variables):
        environment = {"HOME": str(self.home), "PATH": os.environ["PATH"], "LANG": "C.UTF-8"}
        for name, value in os.environ.items():
            if name.startswith(("OPENBLAS_", "LD_")):
                environment[name] = value
        environment.update({name: str(value) for name, value in variables.items()})
        return call(*command, check=check, cwd=self.home, env=environment)
