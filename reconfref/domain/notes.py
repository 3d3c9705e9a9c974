"""The notes that follow from a case itself: its limits, the user's changes, and its phases."""

from collections.abc import Collection, Sequence

from reconfref.domain.conditions import Condition
from reconfref.network import Network

OPEN_FIRST = "the sources or transformers differ in phase: open before you close"
MOST_NOTES = 20  # that are no conditions; a table can have a note for each of its rows

_FLAGS = {"v_min_pu": "--v-min", "v_max_pu": "--v-max"}


def _defaults_in_use(network: Network, stated: Collection[str]) -> list[str]:
    """Return the voltage limits for which some bus takes our default."""
    names = []
    for name in _FLAGS:
        is_default = name not in stated and getattr(network, name) == getattr(Network, name)
        if is_default and any(getattr(bus, name) is None for bus in network.buses):
            names.append(name)
    return names


def default_limits(network: Network, stated: Collection[str]) -> str:
    """Return in words the default voltage limits that some bus takes, or an empty text."""
    names = _defaults_in_use(network, stated)
    if len(names) == 2:
        return f"the default {network.v_min_pu:g} to {network.v_max_pu:g} pu"
    if names == ["v_min_pu"]:
        return f"the default lower limit of {network.v_min_pu:g} pu"
    return f"the default upper limit of {network.v_max_pu:g} pu" if names else ""


def on_default_limits(network: Network, stated: Collection[str]) -> list[str]:
    """Return a note on the buses that take our default limits, if there are any."""
    names = _defaults_in_use(network, stated)
    if not names:
        return []
    count = sum(any(getattr(bus, name) is None for name in names) for bus in network.buses)
    buses = "1 bus lacks" if count == 1 else f"{count} buses lack"
    flags = ", ".join(_FLAGS[name] for name in names)
    return [f"{buses} a voltage limit, so we assume {default_limits(network, stated)}; see {flags}"]


def abridged(notes: Sequence[str]) -> list[str]:
    """Return every condition and the first of the other notes, with a count of the rest."""
    others = [note for note in notes if not isinstance(note, Condition)]
    left_out = set(others[MOST_NOTES:])
    kept = [note for note in notes if note not in left_out]
    return [*kept, f"and {len(left_out)} more notes"] if left_out else kept
