"""The JSON documents that the commands print with --json. Keys are never renamed or removed."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from reconfref.api.evaluate import FlowResult, Info
from reconfref.api.known_optima import same_loss
from reconfref.api.solution import Solution
from reconfref.api.studies import Study
from reconfref.beyond.periods.series import Series
from reconfref.beyond.switching import Step
from reconfref.domain.case import Case
from reconfref.model import Violation
from reconfref.network import Id

Json: TypeAlias = dict[str, Any]

_FIGURES = "loss_kw loss_kvar v_min_pu v_min_bus v_max_pu v_max_bus loading loading_branch".split()


def _violations(violations: Sequence[Violation]) -> list[Json]:
    return [limit._asdict() for limit in violations]


def point(open: Sequence[Id], flow: FlowResult | None) -> Json:
    """Return the summary of a flow. Without convergence, every figure is null."""
    document = {
        "open": open,
        "converged": flow is not None,
        **{name: getattr(flow, name, None) for name in _FIGURES},
        "feasible": flow is not None and flow.feasible,
        "violations": _violations(flow.violations if flow else ()),
        "energy_loss_mwh": flow.energy_loss_mwh if flow else None,
    }
    if flow and flow.series:
        document |= _over_time(flow.series)
    return document


def _over_time(series: Series) -> Json:
    """Periods are numbered from 1, by row."""
    return {
        "periods": len(series.losses_kw),
        "broken_periods": series.broken_periods,
        "worst_periods": {name: period + 1 for name, period in series.worst.items()},
        "violations": [limit._asdict() | {"period": period + 1} for limit, period in series.broken],
    }


def with_case(document: Json, case: Case) -> Json:
    """Add the case's notes, and the cost of the lost energy if there is a price."""
    document["conditions"] = case.conditions
    document["notes"] = case.notes
    price = case.profile.price_per_mwh if case.profile else None
    for part in (document, document.get("before"), *document.get("curve", ())):
        if part and price is not None and part.get("energy_loss_mwh") is not None:
            part["cost"] = price * part["energy_loss_mwh"]
    return document


def flow_document(flow: FlowResult) -> Json:
    return point(flow.open, flow) | {
        "sweeps": flow.sweeps,
        "buses": flow.buses,
        "branches": flow.branches,
    }


def _solution_document(solution: Solution) -> Json:
    before, network = solution.before, solution.case.network
    document = point(solution.open, solution.after) | {
        "to_open": solution.to_open,
        "to_close": solution.to_close,
        "before": point(before.open, before) if before else None,
        "method": solution.settings["method"],
        "seed": solution.settings["seed"],
        "settings": solution.settings,
        "evaluations": solution.evaluations,
        "generations": solution.generations,
        "history_kw": [best.loss_kw if best.feasible else None for best in solution.history],
        "stopped_by": solution.stopped_by,
        "seconds": round(solution.seconds, 3),
        "published": None,
        "proved_optimal_by": solution.proved_by,
        "lower_bound_kw": solution.lower_bound_kw,
        "unsettled": solution.unsettled,
        "attainable_v_min_pu": solution.attainable_v_min_pu,
    }
    if solution.curve:
        document["curve"] = [
            {"max_exchanges": most} | point(flow.open if flow else (), flow)
            for most, flow in enumerate(solution.curve)
        ]
    if solution.proof:
        document["nodes"] = solution.proof.nodes
    if solution.settings.get("tolerate"):
        document["tolerated"] = _violations(solution.tolerated)
    if solution.case.origin.switchboard and solution.after:
        document["operations"] = [
            {"close": close, "line": line, "table": table, "index": index, "name": name, "bus": bus}
            for close, line, (table, index, name, bus, _) in solution.operations()
        ]
    if known := solution.published:
        loss_kw = solution.loss_kw if solution.feasible else None
        document["published"] = {
            "table": known.table,
            "open": known.open,
            "printed_kw": known.printed_kw,
            "matches": loss_kw is not None and same_loss(loss_kw, known.loss_kw),
            "gap_kw": None if loss_kw is None else round(loss_kw - known.loss_kw, 6) + 0.0,
        }
    if census := solution.census:
        document["census"] = {
            "spanning_trees": census.trees,
            "visited": census.visited,
            "feasible": census.feasible,
            "divergent": census.divergent,
            "runners_up": [
                {"open": network.branch_ids(o.opened), "loss_kw": o.loss_kw, "feasible": o.feasible}
                for o in solution.runners_up
            ],
        }
    return with_case(document, solution.case)


def result_document(result: Solution | Study) -> Json:
    """Return what `solve` prints."""
    if isinstance(result, Solution):
        return _solution_document(result)
    figures = ("hits", "reference_kw", "best_kw", "median_kw", "worst_kw", "cut_short")
    summary = {name: getattr(result, name) for name in figures}
    summary["runs"] = [{"seed": run.seed, "loss_kw": run.loss_kw} for run in result.runs]
    return _solution_document(result.best) | {"study": summary}


def steps_document(steps: Sequence[Step] | None) -> list[Json] | None:
    if steps is None:
        return None
    return [step._asdict() | {"violations": _violations(step.violations)} for step in steps]


def info_document(info: Info) -> Json:
    """Return the sizes. The two largest are strings, since many parsers refuse huge integers."""
    return info._asdict() | {
        "all_states": str(info.all_states),
        "right_count": str(info.right_count),
    }
