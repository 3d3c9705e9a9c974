"""A Windows Python: the one that runs the tests, or under Wine the one in WINDOWS_PYTHON.

docs/contributing.md says how to get the second.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
WINE = [] if sys.platform == "win32" else ["wine"]


def as_windows_path(path):
    return f"Z:{path}".replace("/", "\\") if WINE else str(path)


class Windows:
    """Runs programs in one folder. They get pipes, since Python under Wine needs them."""

    def __init__(self, python, folder):
        self.folder = folder
        self.python = python
        home = as_windows_path(Path(python).parent)
        self._variables = os.environ | {"PYTHONPATH": as_windows_path(ROOT), "WINEDEBUG": "-all"}
        if WINE:
            self._variables["WINEPATH"] = home
        else:
            self._variables["PATH"] = home + os.pathsep + os.environ["PATH"]
        self._variables.pop("PYTHONIOENCODING", None)

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def start(self, *command):
        """Return the exit status, and the output with the errors. Both must be UTF-8."""
        done = subprocess.run(
            [*WINE, *command],
            cwd=self.folder,
            env=self._variables,
            input=b"",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=1200,
        )
        return done.returncode, done.stdout.decode().replace("\r\n", "\n")

    def script(self, text):
        self.write("script.py", text)
        return self.start(self.python, "script.py")

    def paste(self, line):
        """Run a line in cmd.exe. It is in a batch file, where a % must be doubled."""
        self.write("paste.bat", f"@{line.replace('%', '%%')}\r\n")
        return self.start("cmd", "/c", "paste.bat")


@pytest.fixture
def windows(tmp_path):
    python = os.environ.get("WINDOWS_PYTHON") if WINE else sys.executable
    if not python:
        pytest.fail("set WINDOWS_PYTHON to the path of a python.exe; see docs/contributing.md")
    return Windows(python, tmp_path)
