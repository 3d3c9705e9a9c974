"""A word before work that may take minutes. The rates are rough, from a 2020s desktop core."""

from reconfref.api.search.methods import METHODS
from reconfref.api.search.settings import Settings
from reconfref.network import Network

_SECONDS_PER_BRANCH = 3e-6  # of one evaluation
_BYTES_PER_KEY = 40  # a float, and its place in two generations
_PATIENCE_S = 60
_MANY_LOOPS = 400
_PROVABLE_LOOPS = 25
_LARGE = 100_000  # branches times loops
_WAY_OUT = "Ctrl-C prints the best so far, and --time-limit sets a bound."


def _duration(seconds: float) -> str:
    return (
        f"{seconds / 3600:.0f} hours" if seconds > 7200 else f"{max(seconds / 60, 2):.0f} minutes"
    )


def long_search(network: Network, settings: Settings, runs: int) -> str | None:
    """Return a warning if the search may take long."""
    if not network.loop_count:
        return None
    if settings.time_limit_s is not None or settings.population is None:
        return many_loops(network, "setting up the search")
    if METHODS[settings.method].proves and network.loop_count > _PROVABLE_LOOPS:
        return f"warning: a proof on a network this large may take hours, or never end. {_WAY_OUT}"
    if settings.method == "brkga":
        return _many_evaluations(len(network.branches), settings, runs)
    if len(network.branches) * network.loop_count > _LARGE:
        return f"warning: on a network this large the search may run long. {_WAY_OUT}"
    return None


def _many_evaluations(genes: int, settings: Settings, runs: int) -> str | None:
    generations = settings.generations or settings.stall or 0
    each_run = settings.population + generations * (settings.population - settings.elite)
    seconds = min(each_run * runs, 10**15) * genes * _SECONDS_PER_BRANCH
    if seconds < _PATIENCE_S:
        return None
    gigabytes = min(settings.population, 10**15) * genes * _BYTES_PER_KEY / 1e9
    memory = f" and {gigabytes:.0f} GB" if gigabytes >= 1 else ""
    return (
        f"warning: {each_run * runs} evaluations will take long, roughly {_duration(seconds)} "
        f"on one core{memory}.\n--method memetic is far faster. {_WAY_OUT}"
    )


def long_enumeration(network: Network, trees: int, periods: int) -> list[str]:
    """Return a warning, or none, on the time for so many trees."""
    seconds = min(trees * periods, 10**15) * len(network.branches) * 2 * _SECONDS_PER_BRANCH
    if seconds <= _PATIENCE_S:
        return []
    return [f"warning: {trees} trees take roughly {_duration(seconds)}. {_WAY_OUT}"]


def many_loops(network: Network, work: str) -> str | None:
    loops = network.loop_count
    return f"warning: with {loops} loops, {work} may take minutes" if loops > _MANY_LOOPS else None
