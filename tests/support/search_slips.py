"""A port of the decoder and the genetic algorithm, and slips that a student could make in it.

The port follows SPEC.md, parts F and H. It borrows only our fitness and our base keys.
"""

# ruff: noqa: E501 (one slip a line)

import re
from typing import NamedTuple

from reconfref import conform, vectors
from reconfref.report.text.conformance import examples

PORT = """
import math, random
from reconfref.oracle.answer import network_of
from reconfref.reconfigure import all_closed_flow, fitness, meshed_keys

def prim(network, keys):
    rows = network["branches"]
    ends = [(str(row["from"]), str(row["to"])) for row in rows]
    fixed = [not row.get("switchable", True) for row in rows]
    closed = [row.get("closed", True) for row in rows]
    weight = [2 if fixed[k] and closed[k] else keys[k] for k in range(len(rows))]
    d = [str(bus) for bus in network["substations"]]
    size = len(network["buses"]) - len(network["substations"])
    n1, n2, left = [], [], list(range(len(rows)))
    while len(n1) < size:
        usable = [k for k in left if closed[k] or not fixed[k]]
        candidates = [k for k in usable if ends[k][0] in d or ends[k][1] in d]
        k = max(candidates or usable, key=lambda k: (weight[k], -k))
        left.remove(k)
        if ends[k][0] in d and ends[k][1] in d:
            n2.append(k)
        else:
            n1.append(k)
            d += [bus for bus in ends[k] if bus not in d]
    return n1, n2 + left

def crossover(elite, other, rho, draw):
    return [a if draw() <= rho else b for a, b in zip(elite, other)]

def breed(ranked, given, draw, base=None):
    p, pe, pm = given["population"], given["elite"], given["mutants"]
    genes, offspring = len(ranked[0]), []
    for _ in range(p - pe - pm):
        one = ranked[int(draw() * pe)]
        first = 0 if given["second_parent"] == "all" else pe
        two = ranked[first + int(draw() * (p - first))]
        offspring.append(crossover(one, two, given["rho"], draw))
    mutants = [[draw() for _ in range(genes)] for _ in range(pm)]
    return offspring + mutants

def ranking(pairs):
    return sorted(pairs, key=lambda pair: pair[1])

def generator(seed):
    return random.Random(seed).random

def run(request):
    network, given, draw = network_of(request), request["parameters"], generator(request["seed"])
    base = meshed_keys(network, all_closed_flow(network)) if given["start"] == "meshed" else None
    memo = {}

    def judge(keys):
        opened = tuple(sorted(prim(request["network"], keys)[1]))
        if opened not in memo:
            memo[opened] = fitness(network, opened)
        return memo[opened]

    def founder():
        if base is None:
            return [draw() for _ in network.branches]
        return [key * (1 - 0.1 * draw()) for key in base]

    born, elite = [founder() for _ in range(given["population"])], []
    reply = {"key_sum": [], "best_loss_kw": [], "evaluations": 0}
    for generation in range(given["generations"] + 1):
        population = ranking(elite + [(keys, judge(keys)) for keys in born])
        reply["evaluations"] += len(born)
        reply["key_sum"].append(math.fsum(key for keys, _ in population for key in keys))
        best = population[0][1]
        reply["best_loss_kw"].append(best.loss_kw)
        elite = population[: given["elite"]]
        born = breed([keys for keys, _ in population], given, draw, base)
    return reply | {"open": list(network.branch_ids(best.opened)), "loss_kw": best.loss_kw}

def answer(request):
    op, draw = request["op"], iter(request.get("draws", ())).__next__
    if op in ("decode", "prim"):
        rows = request["network"]["branches"]
        n1, n2 = ([rows[k]["id"] for k in own] for own in prim(request["network"], request["keys"]))
        return {"status": "ok", "open": n2, "n1": n1, "n2": n2}
    if op == "crossover":
        keys = crossover(request["elite"], request["other"], request["rho"], draw)
        return {"status": "ok", "keys": keys}
    if op == "generation":
        given = request["parameters"]
        ranked = [keys for keys, _ in ranking(zip(request["population"], request["fitness"]))]
        return {"status": "ok", "population": ranked[: given["elite"]] + breed(ranked, given, draw)}
    if op == "random":
        draw = generator(request["seed"])
        return {"status": "ok", "draws": [draw() for _ in range(request["count"])]}
    if "default_parameters" in request["uses"] or request["id"] == "replay-one-tree":
        return {"status": "unsupported"}
    return {"status": "ok"} | run(request)
"""
LONG_RUNS = ("33bus", "84bus", "136bus")  # left out only to save time


class Slip(NamedTuple):
    step: str  # a pattern that the advice must hold, to lead to this slip
    old: str
    new: str

    def program(self):
        assert PORT.count(self.old) == 1
        names = {}
        exec(PORT.replace(self.old, self.new), names)
        return names["answer"]

    def advice(self):
        """Return what the first failure that is shown tests, or None if nothing fails."""
        chosen = [
            vector
            for vector in vectors([2, 6, 7, 8])
            if vector["layer"] == 2 or not any(name in vector["name"] for name in LONG_RUNS)
        ]
        shown = examples(conform(self.program(), chosen))
        return shown[0].vector["exposes"] if shown else None

    def leads_to_its_step(self):
        return bool(re.search(self.step, self.advice() or ""))


BEST = "k = max(candidates or usable, key=lambda k: (weight[k], -k))"
TOUCHES = "if ends[k][0] in d or ends[k][1] in d]"
CHILD = 'crossover(one, two, given["rho"], draw))'
MUTANTS = "[[draw() for _ in range(genes)] for _ in range(pm)]"
SORT = "sorted(pairs, key=lambda pair: pair[1])"
POPULATION = "elite + [(keys, judge(keys)) for keys in born]"

SLIPS = {
    "lightest first": Slip("largest key", "(weight[k], -k)", "(-weight[k], -k)"),
    "first candidate": Slip("largest key", "(weight[k], -k)", "-k"),
    "later of equals": Slip("equal keys", "(weight[k], -k)", "(weight[k], k)"),
    "ties by id": Slip("equal keys", "(weight[k], -k)", '(weight[k], [-ord(c) for c in str(rows[k]["id"])])'),
    "keys of two decimals": Slip("round", "else keys[k] for", "else round(keys[k], 2) for"),
    "newest bus only": Slip("newest bus", TOUCHES, "if d[-1] in ends[k]]"),
    "one-way branches": Slip("either of its ends", TOUCHES, "if ends[k][0] in d]"),
    "no test for a loop": Slip("close a loop", "if ends[k][0] in d and ends[k][1] in d:", "if False:"),
    "one branch short": Slip("nb − 1", "len(n1) < size", "len(n1) < size - 1"),
    "rest forgotten": Slip("left over", "n2 + left", "n2"),
    "rest by weight": Slip("left over", "n2 + left", "n2 + sorted(left, key=lambda k: -weight[k])"),
    "N1 sorted": Slip("order in which", "return n1, n2", "return sorted(n1), n2"),
    "first bus as the root": Slip("start with", 'str(bus) for bus in network["substations"]', 'str(bus["id"]) for bus in network["buses"][:1]'),
    "one substation": Slip("every substation", 'for bus in network["substations"]]', 'for bus in network["substations"][:1]]'),
    "fixed branches switched": Slip("cannot be switched", "2 if fixed[k] and closed[k] else", ""),
    "rows for ids": Slip("its id", 'rows[k]["id"] for k in own', "k + 1 for k in own"),
    "rho reversed": Slip("crossover", "a if draw() <= rho else b", "b if draw() <= rho else a"),
    "a fair coin": Slip("crossover", "draw() <= rho", "draw() <= 0.5"),
    "below rho": Slip("equal to ρe", "draw() <= rho", "draw() < rho"),
    "one draw a child": Slip("crossover", "[a if draw() <= rho else b for a, b in zip(elite, other)]", "list(elite if draw() <= rho else other)"),
    "p - pm offspring": Slip("pm offspring", "range(p - pe - pm)", "range(p - pm)"),
    "mutants first": Slip("and then pm mutants", "offspring + mutants", "mutants + offspring"),
    "a mutated elite": Slip("mutant is a new draw", MUTANTS, "[[key + 0.1 * draw() for key in ranked[0]] for _ in range(pm)]"),
    "one mutant, copied": Slip("each mutant", MUTANTS, "[[draw() for _ in range(genes)]] * pm"),
    "greatest first": Slip("least first", SORT, "sorted(pairs, key=lambda pair: pair[1], reverse=True)"),
    "equals reversed": Slip("stable", SORT, "sorted(list(pairs)[::-1], key=lambda pair: pair[1])"),
    "unstable above twenty": Slip("stable", "    return " + SORT, "    pairs = list(pairs)\n    return sorted(pairs[:: -1 if len(pairs) > 20 else 1], key=lambda pair: pair[1])"),
    "any first parent": Slip("elite parent is", "int(draw() * pe)", "int(draw() * p)"),
    "always the best parent": Slip("elite parent is", "int(draw() * pe)", "int(draw() * 0)"),
    "index rounded": Slip("elite parent is", "int(draw() * pe)", "round(draw() * (pe - 1))"),
    "parents swapped": Slip("first parent of", "crossover(one, two,", "crossover(two, one,"),
    "always non-elite": Slip("second parent is", '0 if given["second_parent"] == "all" else pe', "pe"),
    "never non-elite": Slip("non-elite", '0 if given["second_parent"] == "all" else pe', "0"),
    "rho of 0.7": Slip("ρe of the parameters", CHILD, "crossover(one, two, 0.7, draw))"),
    "an extra draw": Slip("own draws", "        first = 0", "        draw()\n        first = 0"),
    "another generator": Slip("MT19937", "random.Random(seed)", "random.Random(str(seed))"),
    "a seed of 64 bits": Slip("64 bits", "random.Random(seed)", "random.Random(seed % 2**64)"),
    "the run's seed plus one": Slip("its seed", 'request["parameters"], generator(request["seed"])', 'request["parameters"], generator(request["seed"] + 1)'),
    "perturbed upwards": Slip("base key times", "1 - 0.1 * draw()", "1 + 0.1 * draw()"),
    "the start ignored": Slip("start of §5.8", 'given["start"] == "meshed"', "False"),
    "mutants like the start": Slip("utant.*random keys", MUTANTS, "[[k * (1 - 0.1 * draw()) for k in base] if base else [draw() for _ in range(genes)] for _ in range(pm)]"),
    "the elite counted again": Slip("counted", "+= len(born)", "+= len(population)"),
    "the elite after its equals": Slip("elite before", POPULATION, "[(keys, judge(keys)) for keys in born] + elite"),
    "the worst returned": Slip("best individual|initial population", "population[0][1]", "population[-1][1]"),
    "seeded in each generation": Slip("same generator|next draws", "given, draw, base)", 'given, generator(request["seed"]), base)'),
    "limits ignored in the run": Slip("limit|violation", "fitness(network, opened)\n", "fitness(network, opened)._replace(violation=0)\n"),
    "heaviest of all branches": Slip("no candidate until", "candidates or usable", "usable"),
    "weights added along the path": Slip("own key", "            d += [bus", "            weight = [w + weight[k] * (ends[j][0] not in d and ends[j][0] in ends[k]) for j, w in enumerate(weight)]\n            d += [bus"),
    "keys in reverse": Slip("largest key|row k", "else keys[k] for", "else keys[-1 - k] for"),
    "keys shifted by one": Slip("largest key|row k", "else keys[k] for", "else keys[k - 1] for"),
    "keys of 32 bits": Slip("round", "else keys[k] for", "else round(keys[k], 7) for"),
    "closed branches preferred": Slip("key", "2 if fixed[k] and closed[k] else keys[k]", "2 if fixed[k] and closed[k] else keys[k] + closed[k]"),
    "a fixed weight of 1": Slip("weight 2", "[2 if fixed", "[1 if fixed"),
    "fixed open ones closed": Slip("cannot be switched|fixed open", "if closed[k] or not fixed[k]]", "]"),
    "only the to end joins": Slip("other end", "[bus for bus in ends[k] if bus not in d]", "[ends[k][1]]"),
    "the closed ones returned": Slip("lists the open", "return n1, n2 + left", "return n1, n1"),
    "N2 sorted": Slip("N2 lists", "n2 + left", "sorted(n2 + left)"),
    "keys averaged": Slip("crossover", "a if draw() <= rho else b", "rho * a + (1 - rho) * b + 0 * draw()"),
    "one cut point": Slip("crossover", "[a if draw() <= rho else b for a, b in zip(elite, other)]", "elite[: (c := int(draw() * len(elite)))] + other[c:]"),
    "pe and pm swapped": Slip("pe elite|first pe", 'given["elite"], given["mutants"]', 'given["mutants"], given["elite"]'),
    "no mutants": Slip("pm mutants", 'given["elite"], given["mutants"]', 'given["elite"], 0'),
    "second parent from the elite": Slip("second parent is", "first + int(draw() * (p - first))", "int(draw() * pe)"),
    "the last never a parent": Slip("second parent is", "(p - first))", "(p - first - 1))"),
    "another parent if the same": Slip("same individual", "        offspring.append", "        two = ranked[-1] if two is one else two\n        offspring.append"),
    "mutants drawn first": Slip("mutants draw last", "    genes, offspring = len(ranked[0]), []", "    genes, offspring = len(ranked[0]), []\n    early = " + MUTANTS + "\n    rest = iter([draw() for _ in range((p - pe - pm) * (genes + 2))] + sum(early, []))\n    draw = rest.__next__"),
    "fitness sorted as text": Slip("sorted|sort", SORT, "sorted(pairs, key=lambda pair: str(pair[1]))"),
    "ties broken by the keys": Slip("stable", SORT, "sorted(pairs, key=lambda pair: (pair[1], pair[0]))"),
    "32-bit draws": Slip("MT19937", "random.Random(seed).random", "(lambda r: lambda: r.getrandbits(32) / 2**32)(random.Random(seed))"),
    "perturbed by 0.1 of 1": Slip("base key times", "key * (1 - 0.1 * draw())", "max(key - 0.1 * draw(), 0)"),
    "a generation short": Slip("0 generations|Generation 1", 'given["generations"] + 1', 'max(given["generations"], 1)'),
    "one elite kept": Slip("keeps the elite", 'population[: given["elite"]]', "population[:1]"),
    "duplicates dropped": Slip("stay in the population|initial population", "ranking(" + POPULATION + ")", "(lambda all: (list({f: (k, f) for k, f in all}.values()) * 200)[: len(all)])(ranking(" + POPULATION + "))"),
    "cached evaluations not counted": Slip("counted", 'reply["evaluations"] += len(born)', 'reply["evaluations"] = len(memo)'),
    "bred from the unsorted": Slip("sorted generation", "[keys for keys, _ in population], given", "[keys for keys, _ in elite] + born, given"),
    "parallel branches share a key": Slip("parallel", "    d = [str", "    weight = [weight[ends.index(e)] for e in ends]\n    d = [str"),
    "crossover in place": Slip("parents unchanged", "    return [a if draw() <= rho else b for a, b in zip(elite, other)]", "    elite[:] = [a if draw() <= rho else b for a, b in zip(elite, other)]\n    return elite"),
    "one elite parent for all": Slip("drawn for each child", "    for _ in range(p - pe - pm):\n        one = ranked[int(draw() * pe)]", "    one = ranked[int(draw() * pe)]\n    for _ in range(p - pe - pm):"),
    "the first elite for ever": Slip("elite anew", 'elite = population[: given["elite"]]', 'elite = elite or population[: given["elite"]]'),
}  # fmt: skip
