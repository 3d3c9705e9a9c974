"""Text that several tests feed in or look for."""

from dataclasses import replace

from reconfref import Branch, Bus, Case, Network, load_case
from reconfref.oracle.recipe import FIG_21

ATTACK = '"><script>alert(1)</script>&amp;'
HOSTILE = Case(
    Network(
        10,
        [ATTACK],
        [Bus(ATTACK), Bus("<b>", 900, 300)],
        [Branch(ATTACK, ATTACK, "<b>", 9, 9), Branch("<i>", "<b>", ATTACK, 1, 1, closed=False)],
    ),
    name="</title>" + ATTACK,
    source="\x00\x1b" + ATTACK,
)
KEYS = ",".join(map(str, FIG_21))


def words(text):
    return " ".join(text.split())


def with_long_names():
    """Return 33bus with names that begin alike, one of them with a comma."""
    network = load_case("33bus").network
    road = "Northfield Rd {}".format
    buses = [replace(bus, id=road(bus.id)) for bus in network.buses]
    branches = [
        replace(b, id=f"RMU-NORTH-{b.id:03}", from_bus=road(b.from_bus), to_bus=road(b.to_bus))
        for b in network.branches
    ]
    branches[6] = replace(branches[6], id="RMU 7, north")
    return Case(replace(network, substations=[road(1)], buses=buses, branches=branches), "N" * 80)
