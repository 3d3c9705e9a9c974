"""Text that several tests feed in or look for."""

from reconfref import Branch, Bus, Case, Network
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
