"""The options for reading a case, and the error that asks the user for missing options."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from reconfref.errors import InputError
from reconfref.helpers.keywords import (
    IDS,
    NUMBER,
    POSITIVE,
    SWITCH,
    TEXT,
    TEXTS,
    given,
    keyword,
    keywords_of,
    one_of,
)
from reconfref.network import Id

File: TypeAlias = str | os.PathLike[str]

PLACEHOLDER = re.compile(r"<[\w -]+>")
DECIMAL_MARKS = {None: None, "point": ".", "comma": ","}
DECLINABLE = ("open", "base_kva", "capacitors")  # a - in their blanks leaves them out
FOR_EVERY_FORMAT = (
    "open",
    "load_factor",
    "substation_pu",
    "add_generator",
    "add_capacitor",
    "capacitors",
    "decimal",
)
"""Every format takes these. The last two also apply to added capacitors, profiles and claims."""
_REPAIRS = ("drop_unloaded", "merge_parallel")
_BASES = ("base_kv", "base_kva", "substations")
_ACCEPTED = {  # for each format: its name in a message, and the options that it takes
    "json": ("a JSON file", (*_BASES, *_REPAIRS)),
    "table": (
        "a table",
        (*_BASES, *_REPAIRS, "columns", "units", "add_loads", "add_buses"),
    ),
    "matpower": ("a MATPOWER file", (*_REPAIRS, "base_kv", "units", "rate_a", "skip_code")),
    "opendss": ("an OpenDSS circuit", (*_REPAIRS, "switch_every_line")),
    "pandapower": ("a pandapower network", (*_REPAIRS, "switch_every_line", "switch_bus_ties")),
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `load_case`, and their flags."""

    open: Sequence[Id] | None = keyword(IDS, "the open branches, in place of the case's", "IDS")
    load_factor: float | None = keyword(POSITIVE, "multiply every load by this", "K")
    substation_pu: float | None = keyword(POSITIVE, "the voltage of every substation", "PU")
    add_generator: Sequence[str] | None = keyword(
        TEXTS, "add a fixed generator, as 18:500, 18:500:310 or 18:500:pf0.85", "BUS:KW[:KVAR]"
    )
    add_capacitor: Sequence[str] | None = keyword(TEXTS, "add a capacitor, as 30:600", "BUS:KVAR")
    base_kv: float | None = keyword(NUMBER, "the base voltage, line to line", "KV")
    base_kva: float | None = keyword(NUMBER, "the base power of percent and pu values", "KVA")
    substations: Sequence[Id] | None = keyword(
        IDS, "the buses that are substations", "IDS", flag="--substation"
    )
    columns: Sequence[str] | None = keyword(
        TEXTS,
        "a table's columns, as in branch,from,to,r_ohm,x_ohm or bus,p_kw,q_kvar; - skips one",
        "[NAME=]A,B,C",
    )
    units: str | None = keyword(TEXT, "of impedance and power, where headings give none", "ohm,kw")
    decimal: str | None = keyword(one_of("point", "comma"), "the decimal mark, if there is doubt")
    capacitors: str | None = keyword(
        one_of("fixed", "shunt"), "constant kvar, or constant impedance"
    )
    rate_a: str | None = keyword(one_of("power", "current"), "what MATPOWER's rateA limits (power)")
    add_loads: bool = keyword(SWITCH, "add up the rows of one bus")
    add_buses: bool = keyword(SWITCH, "take a bus that has no row as unloaded")
    skip_code: bool = keyword(SWITCH, "read a MATPOWER case without code that is not interpreted")
    drop_unloaded: bool = keyword(SWITCH, "leave out unloaded buses that nothing feeds")
    merge_parallel: bool = keyword(SWITCH, "take closed parallel branches as one")
    switch_every_line: bool = keyword(
        SWITCH, "in pandapower or OpenDSS, let lines without a switch open too"
    )
    switch_bus_ties: bool = keyword(
        SWITCH, "in a pandapower grid, let the switches between two buses open and close too"
    )

    def accept(self, format: str) -> None:
        """Raise if an option was given that does not apply to the format."""
        what, accepted = _ACCEPTED[format]
        refused = [flag(name) for name in given(self) if name not in (*FOR_EVERY_FORMAT, *accepted)]
        if refused:
            verb = "does" if len(refused) == 1 else "do"
            raise InputError(f"{' and '.join(refused)} {verb} not apply to {what}")
        if self.capacitors and format != "table" and not self.add_capacitor:
            raise InputError(f"--capacitors does not apply to {what}, unless with --add-capacitor")


def placeholder(what: str) -> str:
    """Return a blank for a proposed command, which only the user can fill in."""
    return f"<{what}>"


def flag(name: str) -> str:
    """Return the flag of a keyword of `load_case`."""
    return keywords_of(ReadOptions)[name].flag


class UnstatedError(InputError):
    """A file does not state all that we need. The error holds what was found, and a proposal."""

    def __init__(
        self, causes: str, proposal: dict[str, Any] | None = None, remarks: Sequence[str] = ()
    ) -> None:
        super().__init__(causes)
        self.proposal = proposal or {}  # keywords of `load_case`
        self.remarks = remarks  # what was found
        self.files_left_out: Sequence[File] = ()  # of the proposal, since they cannot be read
        if remarks:
            self.add_note("\n".join(remarks))
        if proposal:
            self.add_note(f"Keywords for load_case, to check and complete: {proposal}")
