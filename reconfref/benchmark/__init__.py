"""A user's search method against proved optima, beside the heuristics of §2.3.1.1.

problem.py is all that a method sees, and baselines.py and brkga_search.py show how to use it.
cases.py and instances.py make the networks. supervisor.py gives each attempt a process, loading.py
brings the method there, and runs.py judges the attempt. scores.py and comparisons.py sum the runs
up, chapter.py has their tables, and session.py joins all of these.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from reconfref.benchmark.session import benchmark


class _CallablePackage(ModuleType):
    """`reconfref.benchmark` is this package and a function. Calling it calls the function."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return benchmark(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it by its name, like a function, so that it can be sent to another process."""
        return import_module, (__name__,)


sys.modules[__name__].__class__ = _CallablePackage
__wrapped__ = benchmark  # for inspect.signature
__doc__ = f"{benchmark.__doc__}\n\nAs a package: {__doc__}"  # for help
