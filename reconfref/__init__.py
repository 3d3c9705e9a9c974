"""Reconfiguration of distribution networks for least loss, after Vargas Peralta (2018).

>>> import reconfref
>>> solution = reconfref.solve("14bus")
>>> solution.open, round(solution.loss_kw, 1)
((7, 8, 16), 466.1)

These names and those in `reconfref.brkga.__all__` are the public API.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

__version__ = "1.5.0"
__all__ = [
    "Branch",
    "Bus",
    "Case",
    "DivergenceError",
    "FlowResult",
    "InputError",
    "Network",
    "NotRadialError",
    "Problem",
    "ReconfrefError",
    "Solution",
    "benchmark",
    "brkga_search",
    "check",
    "check_voltages",
    "conform",
    "decode",
    "flow",
    "info",
    "load_case",
    "solve",
    "study",
    "vectors",
]

if TYPE_CHECKING:
    from reconfref.api.evaluate import FlowResult, decode, flow, info
    from reconfref.api.search.solve import solve
    from reconfref.api.solution import Solution
    from reconfref.api.studies import study
    from reconfref.benchmark.brkga_search import brkga_search
    from reconfref.benchmark.problem import Problem
    from reconfref.benchmark.session import benchmark
    from reconfref.domain.case import Case
    from reconfref.errors import DivergenceError, InputError, NotRadialError, ReconfrefError
    from reconfref.formats.load import load_case
    from reconfref.network import Branch, Bus, Network
    from reconfref.oracle.claims import check
    from reconfref.oracle.conform import conform, vectors
    from reconfref.oracle.voltages import check_voltages
else:
    # A name is imported when it is first used, so that importing the core loads nothing else.
    _NAMES_BY_MODULE = {
        "api.evaluate": ("FlowResult", "decode", "flow", "info"),
        "api.search.solve": ("solve",),
        "api.solution": ("Solution",),
        "api.studies": ("study",),
        "benchmark.brkga_search": ("brkga_search",),
        "benchmark.problem": ("Problem",),
        "domain.case": ("Case",),
        "errors": ("DivergenceError", "InputError", "NotRadialError", "ReconfrefError"),
        "formats.load": ("load_case",),
        "network": ("Branch", "Bus", "Network"),
        "oracle.claims": ("check",),
        "oracle.conform": ("conform", "vectors"),
        "oracle.voltages": ("check_voltages",),
    }

    def __getattr__(name: str) -> object:
        """Return a public name, or a module such as `brkga`. `benchmark` is both."""
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(import_module(f"reconfref.{module}"), name)
                return globals()[name]
        if name.isidentifier() and not name.startswith("_") and find_spec(f"reconfref.{name}"):
            return import_module(f"reconfref.{name}")
        raise AttributeError(f"module 'reconfref' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "brkga"})
