"""The test suite's own safeguards, tried on a suite of two tests."""

import shutil
import signal
import subprocess
import sys
from pathlib import Path

SUITE = """
import ctypes, signal, subprocess, sys

def test_hangs_in_c_with_the_interpreter_s_lock():
    ctypes.PyDLL(None).pause()

def test_a_child_takes_ctrl_c():
    child = subprocess.run([sys.executable, "-c", "import signal; signal.raise_signal(2)"])
    assert child.returncode == -signal.SIGINT
"""


def test_a_hung_test_fails_alone_and_ctrl_c_works_in_a_background_job(tmp_path):
    shutil.copy(Path(__file__).with_name("conftest.py"), tmp_path)
    (tmp_path / "test_suite.py").write_text(SUITE)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-n", "1", "--dist", "worksteal", "--timeout", "3"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN),
    )
    assert "1 failed, 1 passed" in done.stdout, done.stdout
    assert "in test_hangs_in_c" in done.stderr
