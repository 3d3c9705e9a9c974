"""The options of a search: their names, their checks and their defaults."""

import math
from collections.abc import Callable
from typing import Any, Literal, TypedDict

from reconfref.beyond.exhaustive import MAX_TREES
from reconfref.beyond.memetic.search import default_settings
from reconfref.brkga import Parameters, Stop
from reconfref.errors import InputError
from reconfref.formats.case import Case, search_parameters
from reconfref.formats.text import suggestion
from reconfref.graph import radiality
from reconfref.reconfigure import DEFAULT_GENERATIONS, DEFAULT_SEED, PERTURBATION, Fitness


class Options(TypedDict, total=False):
    """The keywords of `solve` and `study`. One that is left out or None takes its default."""

    method: Literal["brkga", "memetic", "exhaustive", "exact"] | None
    seed: int | None
    start: Literal["meshed", "random"] | None  # §5.8 or §5.3
    perturbation: float | None  # §5.8
    population: int | None  # p
    elite: int | None  # pe
    mutants: int | None  # pm
    rho: float | None  # ρe
    second_parent: Literal["all", "non-elite"] | None
    generations: int | None
    stall: int | None
    time_limit_s: float | None
    target_kw: float | None
    max_trees: int | None
    max_exchanges: int | None  # how many branches that are open now may close
    curve: bool | None  # the best for each number of exchanges
    tolerate: bool | None  # limits that no configuration meets


_GENETIC = ("population", "elite", "mutants", "rho", "second_parent")
_RULES = ("generations", "stall", "target_kw")
_BUDGET = ("max_exchanges", "curve")
_USED_BY = {
    "brkga": ("start", "perturbation", *_GENETIC, *_RULES),
    "memetic": (*_GENETIC, *_RULES, *_BUDGET),
    "exhaustive": ("max_trees", *_BUDGET),
    "exact": (*_GENETIC, *_RULES),  # for its memetic start
}


def settle(case: Case, options: Options) -> dict[str, Any]:
    """Return every option that the method uses, from the call, the case or the defaults."""
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        hint = suggestion(unknown[0], Options.__annotations__)
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}{hint}")
    given: dict[str, Any] = {
        key: value for key, value in options.items() if value is not None and value is not False
    }
    needs = [key for key in _BUDGET if key in given] + ["a profile"] * bool(case.profile)
    given = {"method": "memetic" if needs else "brkga", "seed": DEFAULT_SEED} | given
    if needs and given["method"] in ("brkga", "exact"):
        raise InputError(
            f"the {given['method']} method cannot take {needs[0]}; use --method memetic"
        )
    _check(given)
    shape = radiality(case.network, case.network.initial) if given.keys() & _BUDGET else None
    if shape and not shape.radial:
        raise InputError(f"exchanges are counted from the present configuration, which is {shape}")
    if given["method"] == "exhaustive":
        return given | {"max_trees": given.get("max_trees", MAX_TREES)}
    defaults: dict[str, Any]
    if given["method"] != "brkga":
        defaults = default_settings(case.network, given.get("population"))
    else:
        defaults = {"start": "meshed", "perturbation": PERTURBATION}
        defaults |= {"generations": DEFAULT_GENERATIONS, **case.parameters}
        if given.get("population", defaults.get("population")) != defaults.get("population"):
            defaults.pop("elite", None)  # the case chose them for another population
            defaults.pop("mutants", None)
    if "generations" in given or "stall" in given:  # either replaces the default rule
        defaults.pop("generations", None)
        defaults.pop("stall", None)
    settings = given | {key: value for key, value in defaults.items() if key not in given}
    chosen = {key: settings[key] for key in _GENETIC if key in settings}
    return settings | vars(search_parameters(len(case.network.branches), chosen))


def _check(given: dict[str, Any]) -> None:
    method = given["method"]
    if method not in _USED_BY:
        raise InputError(f"method must be one of {', '.join(_USED_BY)}, not {method!r}")
    for key, value in given.items():
        if key not in ("method", "seed", "time_limit_s", "tolerate", *_USED_BY[method]):
            raise InputError(f"{key} does not apply to the {method} method")
        if Options.__annotations__[key] == int | None and not (type(value) is int and value >= 0):
            raise InputError(f"{key} must be a whole number of 0 or more, not {value!r}")
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{key} must be a finite number, not {value}")
    if given.get("start", "meshed") not in ("meshed", "random"):
        raise InputError(f"start must be meshed or random, not {given['start']!r}")
    if not 0 <= given.get("perturbation", 0) <= 1:
        raise InputError(f"perturbation must be from 0 to 1, not {given['perturbation']}")


def parameters_of(settings: dict[str, Any]) -> Parameters:
    return Parameters(**{key: settings[key] for key in _GENETIC})


def stop_of(settings: dict[str, Any], cancelled: Callable[[], bool]) -> Stop:
    def good_enough(worth: Fitness) -> bool:
        return worth.feasible and bool(worth.loss_kw <= settings["target_kw"])

    rules = (settings.get(key) for key in ("generations", "stall", "time_limit_s"))
    generations, stall, time_limit_s = rules
    target = good_enough if "target_kw" in settings else None
    return Stop(generations, stall, time_limit_s, target, cancelled)
