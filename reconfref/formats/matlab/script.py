"""The matrices of a MATLAB script or MAT-file as plain tables, each as it is first written."""

from reconfref.errors import InputError
from reconfref.formats.matlab.interpreter import Workspace
from reconfref.formats.tables.cells import Line
from reconfref.formats.tables.table import Contents, Table


def contents_of(workspace: Workspace) -> Contents:
    contents = Contents(usual_mark=".")
    for name, (matrix, places) in workspace.first.items():
        if len(matrix) == 1 and len(matrix[0]) == 1:
            contents.hints[name] = matrix[0][0]
        elif matrix:
            if len(matrix) == 1 and len(matrix[0]) > 8:  # too long for a row: it is a column
                matrix, places = [[cell] for cell in matrix[0]], places * len(matrix[0])
            rows = [Line(place, list(row)) for place, row in zip(places, matrix)]
            contents.tables.append(Table(rows, name=name, optional=True))
            if line := workspace.changed.get(name):
                contents.notes.append(
                    f"took {name} as first written, though line {line} changes it"
                )
    unread = [
        effect.cause for effect in workspace.unknown_effects if effect.name not in workspace.first
    ]
    if not contents.tables:
        raise InputError("\n".join(["found no matrix of numbers", *dict.fromkeys(unread[:5])]))
    contents.notes += [cause for cause in unread if "this row has" in cause or "skipped" in cause]
    return contents
