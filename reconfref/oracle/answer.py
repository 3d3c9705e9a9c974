"""Our own side of the conformance protocol: a request in, a reply out. See SPEC.md."""

import json
import math
import random
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeAlias

from reconfref import brkga
from reconfref.api.evaluate import decoded, flow_of
from reconfref.api.search.solve import solve
from reconfref.api.search.task import Watcher
from reconfref.api.solution import Solution
from reconfref.domain.case import switched_to
from reconfref.errors import DivergenceError, InputError, NotRadialError
from reconfref.formats import json_case
from reconfref.formats.json_text import parse_json
from reconfref.formats.raw_case import is_a
from reconfref.graph import count_spanning_trees, radiality
from reconfref.network import Configuration, Network
from reconfref.reconfigure import PERTURBATION, all_closed_flow, fitness, meshed_keys, perturbed

PROTOCOL = 1
Json: TypeAlias = dict[str, Any]


def serve(lines: Iterable[bytes]) -> Iterator[str]:
    """Yield one reply for each line that is not blank."""
    for line in lines:
        if text := line.decode("utf-8-sig", errors="replace").strip():
            try:
                yield json.dumps(answer(parse_json(text)), allow_nan=False)
            except ValueError as error:
                yield json.dumps(_rejected("invalid", error))


def answer(request: Any) -> Json:
    if not isinstance(request, dict) or not isinstance(request.get("op"), str):
        return _rejected("invalid", "a request is a JSON object with an 'op'")
    echo = {"id": request["id"]} if "id" in request else {}
    if request["op"] not in _OPERATIONS or request.get("protocol", PROTOCOL) != PROTOCOL:
        return echo | {"status": "unsupported"}
    try:
        return echo | {"status": "ok"} | _OPERATIONS[request["op"]](request)
    except NotRadialError as error:
        return echo | _rejected("not_radial", error)
    except DivergenceError as error:
        return echo | _rejected("diverged", error)
    except KeyError as error:
        return echo | _rejected("invalid", f"the request lacks {error}")
    except (ValueError, TypeError, IndexError, AttributeError, OverflowError) as error:
        return echo | _rejected("invalid", error)


def _rejected(code: str, message: object) -> Json:
    return {"status": "rejected", "code": code, "message": str(message)}


def network_of(request: Json) -> Network:
    return json_case.read(request["network"]).build("network").network


def _configured(request: Json) -> tuple[Network, Configuration]:
    network = network_of(request)
    return network, switched_to(network, request["open"])


def _supplied(request: Json) -> brkga.Draw:
    """Return a random generator that gives the numbers of the request, in their order."""
    draws = iter(request["draws"])

    def draw() -> float:
        number = next(draws, None)
        if number is None:
            raise InputError("draws has too few numbers for this operation")
        if not 0 <= number < 1:
            raise InputError(f"each of draws must be at least 0 and below 1, not {number}")
        return float(number)

    return draw


def _radiality(request: Json) -> Json:
    shape = radiality(*_configured(request))
    return {"radial": shape.radial, "loop": list(shape.loop), "unfed": list(shape.unfed)}


def _count(request: Json) -> Json:
    return {"spanning_trees": str(count_spanning_trees(network_of(request)))}


def _decode(request: Json) -> Json:
    return {"open": list(decoded(network_of(request), request["keys"]).open)}


def _prim(request: Json) -> Json:
    result = decoded(network_of(request), request["keys"])
    return {"n1": list(result.n1), "n2": list(result.n2)}


def _flow(request: Json, meshed: bool = False) -> Json:
    result = flow_of(*_configured(request), meshed)
    return {
        "loss_kw": result.loss_kw,
        "loss_kvar": result.loss_kvar,
        "v_pu": [abs(voltage) for voltage in result.voltages_pu.values()],
        "i_a": list(result.currents_a.values()),
    }


def _limits(request: Json) -> Json:
    network, opened = _configured(request)
    broken = flow_of(network, opened).violations
    judged = fitness(network, opened)
    return {
        "feasible": judged.feasible,
        "violation": judged.violation,
        "buses": [limit.id for limit in broken if not limit.in_branch],
        "branches": list(dict.fromkeys(limit.id for limit in broken if limit.in_branch)),
    }


def _rank(request: Json) -> Json:
    network = network_of(request)
    by_name = {
        item["name"]: fitness(network, switched_to(network, item["open"]))
        for item in request["configurations"]
    }
    return {"order": sorted(by_name, key=by_name.__getitem__)}


def _initial_keys(request: Json) -> Json:
    network = network_of(request)
    if (keys := meshed_keys(network, all_closed_flow(network))) is None:
        raise DivergenceError("the meshed flow did not converge, or nothing flows")
    return {"keys": perturbed(keys, PERTURBATION, _supplied(request))}


def _crossover(request: Json) -> Json:
    parents = request["elite"], request["other"]
    return {"keys": brkga.crossover(*parents, request["rho"], _supplied(request))}


def _generation(request: Json) -> Json:
    parameters = brkga.Parameters(**request["parameters"])
    draw = _supplied(request)
    population = brkga.ranked(map(brkga.Individual, request["population"], request["fitness"]))
    mutant = partial(brkga.random_keys, len(population[0].keys), draw)
    elite = [individual.keys for individual in population[: parameters.elite]]
    return {"population": [*elite, *brkga.breed(population, parameters, draw, mutant)]}


def _solved(request: Json, watch: Watcher | None = None) -> Solution:
    options = request["parameters"] | {"seed": request["seed"]}
    solution = solve(network_of(request), watch=watch, **options)
    if solution.loss_kw is None:
        raise DivergenceError("no configuration that the search tried converges")
    return solution


def _search(request: Json) -> Json:
    solution = _solved(request)
    return {"open": list(solution.open), "loss_kw": solution.loss_kw}


def _random(request: Json) -> Json:
    seed = request["seed"]
    if not is_a("count", seed) or seed < 0:
        raise InputError(f"seed must be a whole number of 0 or more, not {seed!r}")
    return {"draws": brkga.random_keys(request["count"], random.Random(seed).random)}


def _replay(request: Json) -> Json:
    key_sums = []

    def watch(progress: Any) -> None:
        key_sums.append(math.fsum(key for keys, _ in progress.population for key in keys))

    run = _solved(request, watch)
    return {
        "key_sum": key_sums,
        "best_loss_kw": [b.loss_kw if math.isfinite(b.loss_kw) else None for b in run.history],
        "open": list(run.open),
        "evaluations": run.evaluations,
    }


_OPERATIONS: dict[str, Callable[[Json], Json]] = {
    "radiality": _radiality,
    "count": _count,
    "decode": _decode,
    "prim": _prim,
    "flow": _flow,
    "limits": _limits,
    "rank": _rank,
    "meshed_flow": partial(_flow, meshed=True),
    "initial_keys": _initial_keys,
    "crossover": _crossover,
    "generation": _generation,
    "search": _search,
    "random": _random,
    "replay": _replay,
}
