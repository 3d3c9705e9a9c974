"""Tables 2 to 8 of §6, each printed figure beside the computed one."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from reconfref.api.known_optima import record_of
from reconfref.api.search.solve import solve
from reconfref.api.solution import Solution
from reconfref.errors import listing
from reconfref.formats.bundled import SYSTEMS
from reconfref.helpers.digits import last_digit


class Entry(NamedTuple):
    table: int
    case: str
    item: str
    printed: str
    computed: str
    tolerance_kw: float | None
    matches: bool | None  # None where there is nothing to compare: times on another machine


def search_the_systems(seed: int | None = None) -> dict[str, Solution]:
    """Search each system with the settings of Tables 6 and 7, which its case holds."""
    return {name: solve(name, seed=seed) for name in SYSTEMS}


def reproduce(runs: dict[str, Solution]) -> list[Entry]:
    """Compare finished searches with the tables. The searches never see the published results."""
    entries: list[Entry] = []
    for name, run in runs.items():
        entries += _entries(name, run, record_of(name)["published"])
    return sorted(entries, key=lambda entry: entry.table)


def _entries(name: str, run: Solution, published: dict[str, Any]) -> Iterator[Entry]:
    def exact(table: int, item: str, printed: object, computed: object) -> Entry:
        return Entry(table, name, item, str(printed), str(computed), None, printed == computed)

    def loss(table: int, item: str, printed: str, loss_kw: float | None) -> Entry:
        """Compare a loss. Allow one last digit, since some are cut off, or an erratum's error."""
        tolerance = published.get("tolerance_kw", {}).get(printed, last_digit(Decimal(printed)))
        matches = loss_kw is not None and abs(loss_kw - float(printed)) <= tolerance
        computed = "none" if loss_kw is None else f"{loss_kw:.4f}"
        return Entry(table, name, item, printed, computed, tolerance, matches)

    assert run.before is not None
    table = published["table"]
    switches = listing(published["open"])
    yield exact(table, "initial open", listing(published["initial_open"]), listing(run.before.open))
    yield loss(table, "initial loss, kW", published["initial_loss_kw"], run.before.loss_kw)
    yield exact(table, "BRKGA open", switches, listing(run.open))
    yield loss(table, "BRKGA loss, kW", published["loss_kw"], run.loss_kw)
    if other := published.get("literature"):
        yield exact(table, f"{other['by']} open", listing(other["open"]), listing(run.open))
        yield loss(table, f"{other['by']} loss, kW", other["loss_kw"], run.loss_kw)
    used = [run.settings[key] for key in published["table_6"]]
    yield exact(6, "p, pe, pm, ρe", listing([*published["table_6"].values()]), listing(used))
    counts = published["table_7"]
    first, generations, each = (
        counts[key] for key in ("initial_flows", "generations", "flows_per_generation")
    )
    yield exact(7, "iterations", generations, run.generations)
    flows = exact(7, "power flows", first + generations * each, run.evaluations)
    yield flows._replace(printed=f"{first} + {generations}({each}) = {flows.printed}")
    yield exact(8, "open", switches, listing(run.open))
    yield loss(8, "loss, kW", published["table_8"]["loss_kw"], run.loss_kw)
    yield Entry(
        8, name, "time, s", published["table_8"]["seconds"], f"{run.seconds:.2f}", None, None
    )
