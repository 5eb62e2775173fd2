"""Asks questions in another process, so that an import which crashes is only an answer."""

import json
import subprocess
from typing import Any

_TIMEOUT_S = 120


class ProbeError(Exception):
    """The code failed. The message is the last thing it said."""


def ask(python: str, code: str, *arguments: str) -> Any:
    """Run `code` under `python`, and return the variable `answer` that it sets."""
    program = f"import json, sys\nanswer = None\n{code}\nprint('\\n' + json.dumps(answer))"
    try:
        result = subprocess.run(
            [python, "-P", "-c", program, *arguments],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise ProbeError(f"no answer in {_TIMEOUT_S} s") from None
    if result.returncode < 0:
        raise ProbeError(f"the interpreter crashed with signal {-result.returncode}")
    if result.returncode or not result.stdout:
        raise ProbeError((result.stderr.strip() or "it failed in silence").splitlines()[-1])
    return json.loads(result.stdout.splitlines()[-1])
