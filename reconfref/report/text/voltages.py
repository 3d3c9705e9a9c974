"""The text that `check --voltages` prints."""

from reconfref.domain.notes import abridged
from reconfref.formats.claimed_loss import WIDEST_PU
from reconfref.helpers.tables import columns
from reconfref.oracle.voltages import Comparison
from reconfref.report.text.names import Names
from reconfref.report.text.phrases import counted, labelled, note_rows

BUSES_SHOWN = 5


def comparison_text(heading: str, comparison: Comparison) -> list[str]:
    """Return the summary, the greatest differences, and what would explain them."""
    differences = comparison.differences_pu
    worst = sorted(differences, key=lambda bus: -abs(differences[bus]))
    rows = [
        *Names(comparison.flow.case).open_rows(comparison.flow.open),
        ("compared", f"{counted(len(differences), 'bus', 'buses')}, read in {comparison.unit}"),
        ("greatest difference", f"{abs(differences[worst[0]]):.2g} pu at bus {worst[0]}"),
    ]
    lines = [heading, "", *labelled(rows + note_rows(notes_of(comparison))), ""]
    if comparison.passed:
        return [*lines, "PASS: the voltages agree to the digits given."]
    table = [["bus", "yours, pu", "ours, pu", "difference"]]
    for bus in worst[:BUSES_SHOWN]:
        theirs = comparison.theirs_pu[bus]
        difference = differences[bus]
        table.append(
            [str(bus), f"{theirs:.6f}", f"{theirs - difference:.6f}", f"{difference:+.6f}"]
        )
    lines += [*columns(table, right=(1, 2, 3)), "", *explanation(comparison), ""]
    return [*lines, f"FAIL: {len(comparison.differing)} of {len(differences)} voltages differ."]


def notes_of(comparison: Comparison) -> list[str]:
    """Return the notes on the case, and then those on the table of voltages."""
    return [*comparison.flow.notes, *abridged(comparison.notes)]


def explanation(comparison: Comparison) -> list[str]:
    """Return what was found of the cause."""
    if comparison.has_too_few_digits:
        return [f"The table has too few digits: they excuse no more than {WIDEST_PU} pu."]
    if comparison.causes:
        return [f"We get your voltages if {cause.text}." for cause in comparison.causes]
    if not comparison.suspects:
        return [
            "No one impedance, load, source voltage, switch or usual mistake is confirmed as the "
            "cause. Check --open, give more decimals, and look for several differences."
        ]
    first, *others = comparison.suspects
    lines = [f"We get your voltages if {first}."]
    return lines + [f"The digits given fit nearly as well if {other}." for other in others[:3]]
