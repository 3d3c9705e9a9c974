"""What a pandapower network can hold that our model cannot, by table and index."""

from collections.abc import Iterator

from reconfref.errors import listing
from reconfref.formats.pandapower.document import Document, Element

_READ = {"bus", "ext_grid", "line", "trafo", "load", "sgen", "storage", "shunt", "switch"}
_OF_NO_ACCOUNT = {"poly_cost", "pwl_cost", "measurement", "group", "substation", "loadcases"}
_ELEMENTS = {
    *"gen trafo3w ward xward impedance dcline motor asymmetric_load asymmetric_sgen".split(),
    *"svc ssc tcsc".split(),
}
_TABLE_FLAGS = ("tap_dependency_table", "step_dependency_table", "tap_dependent_impedance")


def unsupported(document: Document) -> tuple[list[str], list[str]]:
    """Return the faults, and notes on what is passed over though it could matter."""
    faults = []
    notes = []
    for name in document.table_names():
        if name in _ELEMENTS or name.startswith("vsc") or name.endswith("_dc"):
            rows = [] if name.startswith("res_") else document.rows(name)
            if active := [row.index for row in rows if row.flag("in_service")]:
                faults.append(f"{name} {listing(active)}: the model has no such element")
        elif name in ("load", "trafo", "shunt"):
            for row in (row for row in document.rows(name) if row.flag("in_service")):
                faults += [f"{row}: {cause} is not supported" for cause in _features(row)]
        elif name == "controller" and _has_rows(document, name):
            notes.append("controllers are not run, as in plain runpp, so taps stay where they are")
        elif not (name in _READ | _OF_NO_ACCOUNT or _is_derived(name)) and _has_rows(
            document, name
        ):
            notes.append(f"skipped the table {name}")
    if document.entries.get("user_pf_options"):
        notes.append("user_pf_options are ignored, though they can change the model of runpp")
    return faults, notes


def _is_derived(name: str) -> bool:
    return name.startswith(("res_", "_")) or name.endswith("_geodata")


def _has_rows(document: Document, name: str) -> bool:
    entry = document.entries[name]
    return (
        len(entry) > 0
        if hasattr(entry, "to_json")
        else '"data":[]' not in str(entry.get("_object"))
    )


def _features(row: Element) -> Iterator[str]:
    for column in row.cells:
        if column.startswith("const_") and row.optional(column):
            yield f"a load that depends on the voltage ({column})"
        elif column in _TABLE_FLAGS and row.cells[column]:
            yield column
        elif column == "tap2_pos" and row.optional(column) is not None:
            yield "a second tap changer"
        elif column.startswith("leakage_") and row.optional(column) not in (None, 0.5):
            yield f"a {column} other than 0.5"
