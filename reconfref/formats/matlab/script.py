"""The matrices of a MATLAB script or MAT-file as plain tables, each as it is first written."""

from reconfref.errors import InputError
from reconfref.formats.matlab.interpreter import Workspace, Written
from reconfref.formats.refusals import AS_TABLES
from reconfref.formats.tables.cells import Line
from reconfref.formats.tables.relevance import note_on
from reconfref.formats.tables.table import Contents, Table


def contents_of(workspace: Workspace) -> Contents:
    """Return the matrices as tables, and the single numbers by their names."""
    contents = Contents(usual_mark=".")
    for name, written in workspace.first.items():
        if len(written.matrix) == 1 and len(written.matrix[0]) == 1:
            if name not in workspace.uncertain:
                contents.scalars[name] = written.matrix[0][0]
        elif written.matrix:
            contents.tables.append(_table(name, written, workspace))
    unread = [effect for effect in workspace.unknown_effects if effect.name not in workspace.first]
    if not contents.tables:
        causes = dict.fromkeys(effect.cause for effect in unread if effect.is_data)
        way_out = f"A variable or a statement for each branch is not read. {AS_TABLES}"
        found = "found no matrix of numbers, and so no table"
        raise InputError("\n".join([*list(causes)[:5], found if causes else f"{found}. {way_out}"]))
    contents.notes += [note_on(effect.name, effect.cause) for effect in unread if effect.is_data]
    return contents


def _table(name: str, written: Written, workspace: Workspace) -> Table:
    rows = [Line(place, list(row)) for place, row in zip(written.places, written.matrix)]
    table = Table(rows, name=name, optional=True)
    if name in workspace.uncertain:
        table.objection = (
            f"line {workspace.uncertain[name]} writes {name} under a condition, or for a second "
            "time. The script is not run, so keep only the matrix that is meant"
        )
    elif name in workspace.multiplied:
        table.objection = (
            f"the script multiplies {name} by a factor, so a unit could be that of the numbers or "
            "that of the product. Delete the factor, and give the unit of the numbers in the "
            "brackets. If the factor scales all loads, give it as --load-factor"
        )
    elif name in workspace.changed:
        table.caveat = (
            f"took {name} as first written, though line {workspace.changed[name]} changes it"
        )
    elif name in workspace.computed:
        table.caveat = (
            f"carried out the arithmetic with which line {workspace.computed[name]} writes {name}, "
            "so its units must be those of the results"
        )
    return table.upright()
