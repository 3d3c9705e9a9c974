"""Loading a user's method in the process of a run, from its file or from its pickle."""

import importlib.util
import os
import pickle
import sys
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing import spawn
from multiprocessing.connection import Connection, wait
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from reconfref.benchmark.problem import Problem
from reconfref.errors import InputError
from reconfref.helpers.messages import suggestion
from reconfref.helpers.workers import POLL_S, Worker

SearchMethod: TypeAlias = Callable[[Problem, int], Any]
"""A function from a problem and a seed to the open switches, or to None."""

_being_loaded: list["StoredMethod"] = []


class StoredMethod(ABC):
    """A method that any process can load. Loading it runs the top of the user's file."""

    @abstractmethod
    def _load(self) -> SearchMethod:
        """Import the user's code, and return the function."""

    def load(self) -> SearchMethod:
        _being_loaded.append(self)
        try:
            return self._load()
        finally:
            _being_loaded.pop()

    def __call__(self, problem: Problem, seed: int) -> Any:
        return self.load()(problem, seed)

    def fault(self) -> str:
        """Load the method in a new process. Return why that fails, or an empty text."""
        worker = Worker(_send_the_fault, self, leads=True)
        try:
            while worker.process.is_alive() and not wait([worker.connection], POLL_S):
                pass
            messages = worker.received()
            return messages[0] if messages else "importing it ends the process"
        finally:
            worker.end()


def _send_the_fault(connection: Connection, method: StoredMethod) -> None:
    fault = ""
    try:
        method.load()
    except InputError as error:
        fault = str(error)
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}"
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    connection.send(fault)


def require_a_main_guard() -> None:
    """Raise if `benchmark` is called by a file that we are importing for one of its runs."""
    if _being_loaded:
        raise InputError('put the call of benchmark under `if __name__ == "__main__":`')


@dataclass(frozen=True)
class MethodInFile(StoredMethod):
    """A function in a user's file."""

    path: Path
    function: str

    def _load(self) -> SearchMethod:
        names = vars(_imported(self.path.resolve()))
        method: SearchMethod | None = names.get(self.function)
        if not callable(method):
            hint = suggestion(self.function, [name for name in names if callable(names[name])])
            raise InputError(f"it has no function {self.function}{hint}")
        return method


def _imported(path: Path) -> ModuleType:
    """Import a file under its own name, by which the processes of its pools can import it too."""
    name = path.stem
    if "." in name or name in sys.stdlib_module_names or name in ("reconfref", "__main__"):
        name = "_reconfref_method"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise InputError("a method must be in a .py file; score any other with --results")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.insert(0, str(path.parent))
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == spec.origin]
        place = f"line {lines[-1]}: " if lines else ""
        raise InputError(f"{place}{type(error).__name__}: {error}") from None
    return module


class PickledMethod(StoredMethod):
    """A function that was given in Python, for a system that cannot fork."""

    def __init__(self, method: SearchMethod) -> None:
        try:
            self._pickle = pickle.dumps(method)
        except (pickle.PicklingError, AttributeError, TypeError):
            self._pickle = b""
        self._script = _callers_script()

    def fault(self) -> str:
        return super().fault() if self._pickle else "it cannot be pickled"

    def _load(self) -> SearchMethod:
        spawn.prepare(self._script)
        method: SearchMethod = pickle.loads(self._pickle)
        return method


def _callers_script() -> dict[str, str]:
    """Return how `multiprocessing` imports the running script again. A notebook has none."""
    script = sys.modules["__main__"]
    if spec := getattr(script, "__spec__", None):
        return {"init_main_from_name": spec.name}
    path = getattr(script, "__file__", "")
    return {"init_main_from_path": os.path.abspath(path)} if os.path.isfile(path) else {}
