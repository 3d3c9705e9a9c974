"""A word before work that may take minutes. The rates are rough, from a 2020s desktop core."""

from typing import Any

from reconfref.network import Network

_SECONDS_PER_BRANCH = 3e-6  # of one evaluation
_BYTES_PER_KEY = 40  # a float, and its place in two generations
_PATIENCE_S = 60
_MANY_LOOPS = 400
_PROVABLE_LOOPS = 25
_WAY_OUT = "Ctrl-C prints the best so far, and --time-limit sets a bound."


def _duration(seconds: float) -> str:
    return (
        f"{seconds / 3600:.0f} hours" if seconds > 7200 else f"{max(seconds / 60, 2):.0f} minutes"
    )


def long_search(network: Network, settings: dict[str, Any], runs: int) -> str | None:
    if not network.loop_count:
        return None
    if "time_limit_s" in settings or settings["method"] == "exhaustive":
        return many_loops(network, "setting up the search")
    genes = len(network.branches)
    if settings["method"] == "exact" and network.loop_count > _PROVABLE_LOOPS:
        return f"warning: a proof on a network this large may take hours, or never end. {_WAY_OUT}"
    if settings["method"] != "brkga":
        is_large = genes * network.loop_count > 100_000
        return (
            f"warning: on a network this large the search may run long. {_WAY_OUT}"
            if is_large
            else None
        )
    population, generations = (
        settings["population"],
        settings.get("generations") or settings.get("stall", 0),
    )
    evaluations = population + generations * (population - settings["elite"])
    seconds = min(evaluations * runs, 10**15) * genes * _SECONDS_PER_BRANCH
    if seconds < _PATIENCE_S:
        return None
    gigabytes = min(population, 10**15) * genes * _BYTES_PER_KEY / 1e9
    memory = f" and {gigabytes:.0f} GB" if gigabytes >= 1 else ""
    return (
        f"warning: {evaluations * runs} evaluations will take long, roughly {_duration(seconds)} "
        f"on one core{memory}.\n--method memetic is far faster. {_WAY_OUT}"
    )


def long_enumeration(network: Network, trees: int, periods: int) -> str | None:
    seconds = min(trees * periods, 10**15) * len(network.branches) * 2 * _SECONDS_PER_BRANCH
    return (
        f"warning: {trees} trees take roughly {_duration(seconds)}. {_WAY_OUT}"
        if seconds > _PATIENCE_S
        else None
    )


def many_loops(network: Network, work: str) -> str | None:
    loops = network.loop_count
    return f"warning: with {loops} loops, {work} may take minutes" if loops > _MANY_LOOPS else None
