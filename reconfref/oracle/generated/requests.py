"""`conform --random`: a request of each operation in turn, and our own answer to it."""

from collections.abc import Sequence
from typing import Any

from reconfref.api.search.solve import solve
from reconfref.decoder import decode
from reconfref.domain.case import Case
from reconfref.errors import InputError
from reconfref.formats.raw_case import document
from reconfref.graph import require_some_tree
from reconfref.network import Network
from reconfref.oracle.answer import Json, network_of
from reconfref.oracle.generated.edges import disguised, stored_edges, with_limits_by_a_hair
from reconfref.oracle.generated.margins import decisive
from reconfref.oracle.generated.networks import Dice, random_network
from reconfref.oracle.recipe import OPERATIONS, Recipe, ask, vector
from reconfref.oracle.vectors import choose

MOST_REQUESTS = 1_000_000
_TRIES = 8  # on a given network; after that, the operation gives way to `decode`
_WITHOUT_NETWORK = ("crossover", "generation", "random")
_EXPOSES = "The reply to this generated request must equal that of reconfref."


def generate(
    count: int,
    seed: int,
    case: Case | None = None,
    layers: Sequence[int] = (),
    patterns: Sequence[str] = (),
) -> list[Json]:
    """Return the selected vectors of the first `count`. Each depends on the seed and its number.

    The operations take turns in rounds. Every second round uses the stored boundary cases of
    edges.py.
    """
    if not 1 <= count <= MOST_REQUESTS or seed < 0:
        raise InputError(f"--random must be from 1 to {MOST_REQUESTS}, and --seed 0 or more")
    ops = list(OPERATIONS)
    given = None
    if case:
        require_some_tree(case.network)
        given = {k: v for k, v in document(Case(case.network)).items() if k != "name"}
        ops = [op for op in ops if op not in (*_WITHOUT_NETWORK, "search")]
    plan = {f"random-{seed}-{k + 1}": (k, ops[k % len(ops)]) for k in range(count)}
    layer_of = {name: OPERATIONS[op].layer for name, (_, op) in plan.items()}
    chosen = choose(layer_of, layers, patterns)
    vectors = []
    for name, (k, op) in plan.items():
        if name not in chosen:
            continue
        dice = Dice(seed * 2**32 + k)
        turn, is_second = divmod(k // len(ops), 2)
        if is_second and not given and op != "search" and (edges := stored_edges(op)):
            vectors.append(_renamed(disguised(edges[(seed + turn) % len(edges)], dice), name))
        else:
            vectors.append(_one(name, op, dice, given))
    return vectors


def _renamed(vector: Json, name: str) -> Json:
    source = f"{vector['name']} in disguise; {vector['source']}"
    return vector | {"name": name, "source": source, "request": vector["request"] | {"id": name}}


def _one(name: str, op: str, dice: Dice, given: Json | None) -> Json:
    tries = 0
    while not (found := judged(name, _request(op, dice, given))):
        tries += 1
        op = "decode" if given and tries == _TRIES else op
    return found


def judged(name: str, request: Json) -> Json | None:
    """Return a request with our answer, unless it is malformed or has no single right answer."""
    recipe = Recipe(name, OPERATIONS[request["op"]].section, _EXPOSES, request)
    try:
        if not decisive(request):
            return None
        if request["op"] == "search":
            network = network_of(request)
            best = solve(network, method="exhaustive")
            if best.loss_kw is None or not best.feasible or not network.loop_count:
                return None
            if not decisive(ask("limits", request["network"], list(best.open))):
                return None
            known = {"max_loss_kw": best.loss_kw + 0.001}
            recipe = recipe._replace(source="reconfref's enumeration", known=known)
    except InputError:
        return None
    result = vector(recipe)
    return None if result["expect"].get("code") == "invalid" else result


def _request(op: str, dice: Dice, given: Json | None) -> Json:
    if op in _WITHOUT_NETWORK:
        return {"op": op} | _genetic_fields(op, dice)
    data = given or random_network(dice, most_ties=1 if op == "search" else 3)
    network = network_of({"network": data})
    match op:
        case "count":
            return ask(op, data)
        case "decode" | "prim":
            return ask(op, data, keys=_keys(dice, len(network.branches)))
        case "initial_keys":
            return ask(op, data, draws=_draws(dice, len(network.branches)))
        case "rank":
            trees = dict.fromkeys(tuple(_tree(network, dice)) for _ in range(dice.whole(2, 6)))
            each = [{"name": f"c{k}", "open": list(tree)} for k, tree in enumerate(trees, 1)]
            return ask(op, data, configurations=each)
        case "search":  # with one loop and 240 mutants, any generator misses less than 1 in 10¹³
            sizes = {"population": 90, "elite": 5, "mutants": 80, "generations": 3}
            parameters = _search_parameters(dice) | sizes
            return ask(op, data, parameters=parameters, seed=_seed(dice))
        case "replay":
            return ask(op, data, parameters=_search_parameters(dice), seed=_seed(dice))
    opened = _tree(network, dice)
    switches = [branch.id for branch in network.branches if branch.switchable]
    if op == "meshed_flow":
        opened = [name for name in opened if name not in switches or dice.chance(0.25)]
    elif switches and dice.chance(0.7 if op == "radiality" else 0.05):
        for name in (dice.pick(switches) for _ in range(dice.whole(1, 2))):
            opened = (
                [other for other in opened if other != name] if name in opened else [*opened, name]
            )
    request = ask(op, data, dice.shuffled(opened))
    return with_limits_by_a_hair(request, dice) if op == "limits" and dice.chance(0.5) else request


def _tree(network: Network, dice: Dice) -> list[Any]:
    """Return the open branches of a random tree. On a large network, stay near the given tree."""
    noise = min(1.0, 10 / (len(network.branches) + 1))
    keys = [dice.draw() if dice.chance(noise) else 0.1 + 0.5 * b.closed for b in network.branches]
    return list(network.branch_ids(decode(network, keys).opened))


def _keys(dice: Dice, count: int) -> list[float]:
    ties = dice.pick((0, 0.5, 1))
    return [dice.pick((0, 0.5, 1)) if dice.chance(ties) else dice.draw() for _ in range(count)]


def _draws(dice: Dice, count: int) -> list[float]:
    """Return draws that are exact in binary, so that u × p and u ≤ ρe leave no doubt."""
    return [dice.whole(0, 63) / 64 for _ in range(count + dice.whole(0, 2))]


def _seed(dice: Dice) -> int:
    return dice.pick((0, 0, 2**31, 2**32, 2**53, 2**64)) + dice.pick((0, dice.whole(1, 10**6)))


def _parameters(dice: Dice) -> Json:
    """Return random parameters. Some populations are large, to reveal an unstable sort."""
    population = dice.whole(21, 60) if dice.chance(0.25) else dice.whole(3, 10)
    elite = dice.whole(1, (population - 1) // 2)
    return {
        "population": population,
        "elite": elite,
        "mutants": dice.whole(0, population - elite),
        "rho": dice.pick((0.5625, 0.7, 0.75, 1)),
        "second_parent": dice.pick(("all", "non-elite")),
    }


def _search_parameters(dice: Dice) -> Json:
    start = dice.pick(("meshed", "random"))
    return _parameters(dice) | {"generations": dice.whole(0, 4), "start": start}


def _genetic_fields(op: str, dice: Dice) -> Json:
    if op == "random":
        return {"seed": _seed(dice), "count": dice.pick((1, 3, 10, 330))}
    genes = dice.whole(1, 5)
    parameters = _parameters(dice)
    if op == "crossover":
        parents = {"elite": _keys(dice, genes), "other": _keys(dice, genes)}
        return parents | {"rho": parameters["rho"], "draws": _draws(dice, genes)}
    size = parameters["population"]
    return {
        "parameters": parameters,
        "population": [_keys(dice, genes) for _ in range(size)],
        "fitness": [dice.pick((-3, 0, 2, 2.5, 10)) for _ in range(size)],
        "draws": _draws(dice, size * (genes + 2)),
    }
