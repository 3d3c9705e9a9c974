"""How often a method reaches the optimum, or a given loss, over seeds.

python -m tests.bench.seeds                              the four systems, every method and start
python -m tests.bench.seeds --runs 20 FILE=KW ...        other networks, by the memetic method
python -m tests.bench.seeds --runs 1000 --limits 2000    small networks with binding limits
python -m tests.bench.seeds --runs 500 --operation 100   the same, with budgets and profiles
python -m tests.bench.seeds --runs 1000 --vectors        the bounds of the layer 7 vectors
"""

import argparse
import resource
import statistics
import tempfile
from pathlib import Path

import reconfref
from reconfref.oracle.answer import network_of
from reconfref.oracle.vectors import load_vectors
from tests.support.networks import SYSTEMS, with_binding_limits
from tests.support.profiles import as_table, random_rows

METHODS = ("exhaustive", "memetic")


def row(label, study, goal_kw=None):
    losses, runs = study.losses_kw, len(study.runs)
    hits = study.hits if goal_kw is None else sum(loss <= goal_kw for loss in losses)
    seconds = [run.seconds for run in study.runs]
    print(
        f"{label:<32} {hits:>4}/{runs}  feasible {len(losses):>4}  best {study.best_kw:.3f}",
        f"median {study.median_kw:.3f}  worst {study.worst_kw:.3f} kW ",
        f"median {statistics.median(seconds):.2f}  longest {max(seconds):.2f} s",
        flush=True,
    )


def binding_limits(first, runs):
    agreed = feasible = 0
    for seed in range(first, first + runs):
        network = with_binding_limits(seed, buses=6 + seed % 13, ties=2 + seed % 5)
        truth, found = (reconfref.solve(network, method=m) for m in METHODS)
        if truth.feasible:
            feasible += 1
            if not is_miss(truth.after, found.after):
                agreed += 1
            else:
                print(f"network {seed}: {found.loss_kw} kW for {truth.loss_kw}, {found.feasible=}")
    print(f"memetic equals exhaustive on {agreed} of the {feasible} networks that are feasible")


def operation(first, runs):
    points, misses, profiles, wrong = 0, 0, 0, 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "profile.csv")
        for seed in range(first, first + runs):
            network = with_binding_limits(seed, buses=6 + seed % 13, ties=2 + seed % 4)
            path.write_text(as_table(network, random_rows(network, seed, 4)))
            truth, found = (reconfref.solve(network, method=m, profile=path) for m in METHODS)
            profiles += truth.feasible
            wrong += is_miss(truth.after, found.after)
            curves = (reconfref.solve(network, method=m, curve=True).curve for m in METHODS)
            for best, own in zip(*curves):
                points += bool(best and best.feasible)
                misses += is_miss(best, own)
    print(f"memetic misses {wrong} of {profiles} profiles, and {misses} of {points} budgets")


def is_miss(best, own):
    return bool(best and best.feasible) and not (
        own and own.feasible and own.loss_kw <= best.loss_kw + 1e-5
    )


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("goals", nargs="*", metavar="FILE=KW")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--time-limit", type=float, help="for each run")
    parser.add_argument("--limits", type=int, metavar="FIRST_SEED")
    parser.add_argument("--operation", type=int, metavar="FIRST_SEED")
    parser.add_argument("--vectors", action="store_true")
    args = parser.parse_args()
    if args.limits is not None:
        binding_limits(args.limits, args.runs)
    elif args.operation is not None:
        operation(args.operation, args.runs)
    elif args.vectors:
        for vector in load_vectors([7]):
            request, bound_kw = vector["request"], vector["expect"]["max_loss_kw"]
            study = reconfref.study(network_of(request), args.runs, **request["parameters"])
            row(f"{vector['name']} <= {bound_kw:g}", study, bound_kw)
    elif args.goals:
        for path, goal in (goal.rsplit("=", 1) for goal in args.goals):
            jobs = limit_s = None
            if args.time_limit:  # a study shares its limit among its runs
                jobs = 1
                limit_s = args.time_limit * args.runs
            study = reconfref.study(
                path, args.runs, jobs=jobs, method="memetic", time_limit_s=limit_s
            )
            row(f"{study.best.case.name} <= {goal}", study, float(goal))
        whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        print(f"largest process: {max(resource.getrusage(w).ru_maxrss for w in whose) >> 10} MiB")
    else:
        for options in ({"start": "meshed"}, {"start": "random"}, {"method": "memetic"}):
            for name in SYSTEMS:
                row(f"{name} {options}", reconfref.study(name, args.runs, **options))


if __name__ == "__main__":
    main()
