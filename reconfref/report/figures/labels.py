"""The short labels of a drawing. Names that differ keep labels that differ."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from reconfref.api.evaluate import FlowResult
from reconfref.domain.case import Case
from reconfref.domain.site import Switch
from reconfref.report.text.names import Names

SHORT = 11  # letters
LONGEST = 18  # letters, where fewer cannot tell the names apart


def short_names(names: Iterable[object]) -> list[str]:
    """Shorten the long names by leaving out their middle. Different names stay different."""
    texts = [str(name) for name in names]
    for length in range(SHORT, LONGEST + 1):
        for tail in (*range(4, length), 3, 2, 1, 0):
            short = [_without_its_middle(text, length, tail) for text in texts]
            if len(set(short)) == len(set(texts)):
                return short
    return [text if len(text) <= SHORT else f"{text[:5]}…#{k}" for k, text in enumerate(texts, 1)]


def _without_its_middle(text: str, length: int, tail: int) -> str:
    if len(text) <= length:
        return text
    return text[: length - tail - 1] + "…" + text[len(text) - tail :]


class Labels(NamedTuple):
    """A label for each bus and each branch, by position."""

    buses: Sequence[str]
    branches: Sequence[str]


def labels_of(case: Case, flows: Iterable[FlowResult]) -> Labels:
    """Label a bus by its name, and a branch by the source's switch that opens it in some flow."""
    network = case.network
    buses = [case.origin.site.bus_names.get(bus.id, "") for bus in network.buses]
    if not all(buses) or len(set(buses)) < len(buses):
        buses = [str(bus.id) for bus in network.buses]
    branches = {branch.id: str(branch.id) for branch in network.branches}
    if case.origin.switchboard:
        branches = {name: f"line {name}" for name in branches}
    for flow in flows:
        for line, switches in Names(case).open_switches(flow.open).items():
            branches[line] = " + ".join(_label_of(case, switch) for switch in switches)
    return Labels(short_names(buses), short_names(branches.values()))


def _label_of(case: Case, switch: Switch) -> str:
    """Return a switch's name, or its index if that name does not tell it from the others."""
    namesakes = [each for each in case.origin.site.switches if each.name == switch.name]
    is_telling = len(namesakes) == 1 and switch.name and not switch.name.isdigit()
    return switch.name if is_telling else f"switch {switch.row}"
