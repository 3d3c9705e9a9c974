"""Choosing a reader for an object in memory, by its attributes and its keys."""

from collections.abc import Mapping
from typing import Any

from reconfref.domain.case import Case
from reconfref.formats import frames, json_case, memory
from reconfref.formats.matlab import matpower, pypower
from reconfref.formats.opendss import reader as opendss
from reconfref.formats.options import ReadOptions
from reconfref.formats.pandapower import reader as pandapower
from reconfref.formats.pandapower.document import is_net
from reconfref.formats.tables.read import read as read_tables


def read_object(source: Any, options: ReadOptions) -> Case:
    """Return the case that a net, a circuit, a data frame or a dictionary holds."""
    if is_net(source):
        options.accept("pandapower")
        return pandapower.read(source, None, options).build("net")
    if frames.is_frame(source):
        source = {"table": source}
    if not isinstance(source, Mapping):
        options.accept("opendss")
        return opendss.read(source, options)
    if pypower.is_a_case(source) and not options.columns:
        options.accept("matpower")
        raw = matpower.read(pypower.workspace_of(source), pypower.STRUCT, options)
        if frames.is_frame(source["branch"]):
            raw.notes.append(f"branch: {frames.NUMBERED_BY_ROW}")
        return raw.build("network")
    has_our_keys = "format_version" in source or {"substations", "branches"} <= set(source)
    if (
        has_our_keys
        and not options.columns
        and json_case.is_ours(data := memory.plain_data(source))
    ):
        return json_case.with_options(data, options).build("network")
    options.accept("table")
    return read_tables(memory.contents_of(source), options, "network")
