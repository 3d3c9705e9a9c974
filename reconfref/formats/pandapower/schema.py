"""The tables, columns and options of pandapower 3.5, each classed as used, harmless or refused.

A harmless item changes no voltage, loss or loading of a plain `runpp`. An item that is not listed
is the user's own. `runpp` ignores it too, so we read the grid and add a condition.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from reconfref.domain.conditions import Unread
from reconfref.errors import listing
from reconfref.formats.pandapower.document import Document, Element
from reconfref.formats.tables.relevance import Bearing, bearing, note_on


class Refused(NamedTuple):
    """A column that we refuse unless it has certain values."""

    is_fine: Callable[[Any], bool]
    what: str


class Columns(NamedTuple):
    """The columns of a table that we read. The first two fields are names separated by spaces."""

    used: str
    harmless: str
    refused: dict[str, Refused]

    def knows(self, column: str) -> bool:
        """Return whether a column is in any of the three classes."""
        return column in (*self.used.split(), *self.harmless.split(), *self.refused)


def _is_off(value: Any) -> bool:
    return not value or value != value  # None, 0, False or NaN


def _only_off(what: str, *columns: str) -> dict[str, Refused]:
    return {column: Refused(_is_off, f"{what} ({column})") for column in columns}


_DISPATCH = "controllable max_p_mw min_p_mw max_q_mvar min_q_mvar"  # for an optimal power flow
_SIMBENCH = "subnet voltLvl substation phys_type sR"
_INJECTION = "name bus p_mw q_mvar scaling in_service profile"
READ = {
    "bus": Columns("name vn_kv min_vm_pu max_vm_pu in_service geo", f"type zone {_SIMBENCH}", {}),
    "ext_grid": Columns(
        "bus vm_pu va_degree in_service",
        "name slack_weight s_sc_max_mva s_sc_min_mva rx_max rx_min r0x0_max x0x_max type profile "
        f"sn_mva p_disp_mw {_DISPATCH} {_SIMBENCH}",
        {},
    ),
    "line": Columns(
        "name from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km "
        "max_i_ka max_loading_percent df parallel in_service",
        "std_type type geo r0_ohm_per_km x0_ohm_per_km c0_nf_per_km g0_us_per_km endtemp_degree "
        # The rest count only under options that are refused.
        "alpha temperature_degree_celsius tdpf wind_speed_m_per_s wind_angle_degree emissivity "
        "conductor_outer_diameter_m air_temperature_degree_celsius solar_radiation_w_per_sq_m "
        "reference_temperature_degree_celsius solar_absorptivity r_theta_kelvin_per_mw "
        f"mc_joule_per_m_k {_SIMBENCH}",
        {},
    ),
    "trafo": Columns(
        "name hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent "
        "shift_degree tap_side tap_neutral tap_pos tap_step_percent tap_step_degree "
        "tap_phase_shifter max_loading_percent df parallel in_service",
        "std_type tap_min tap_max vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial "
        "vector_group id_characteristic_table oltc power_station_unit xn_ohm pt_percent tap2_side "
        "tap2_neutral tap2_min tap2_max tap2_step_percent tap2_step_degree tap2_changer_type "
        f"autoTap autoTapSide {_SIMBENCH}",
        {
            **_only_off("a table of tap values", "tap_dependency_table", "tap_dependent_impedance"),
            "tap_changer_type": Refused(lambda kind: kind != "Tabular", "a tabular tap changer"),
            "tap2_pos": Refused(lambda value: value is None, "a second tap changer"),
            **{
                column: Refused(lambda value: value in (None, 0.5), f"a {column} other than 0.5")
                for column in ("leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv")
            },
        },
    ),
    "load": Columns(
        _INJECTION,
        f"sn_mva type zone {_DISPATCH} {_SIMBENCH}",
        _only_off(
            "a load that depends on the voltage",
            *("const_z_percent", "const_z_p_percent", "const_z_q_percent"),
            *("const_i_percent", "const_i_p_percent", "const_i_q_percent"),
        ),
    ),
    "sgen": Columns(
        _INJECTION,
        "sn_mva type k rx current_source generator_type lrc_pu max_ik_ka kappa curve_style "
        f"id_q_capability_characteristic reactive_capability_curve {_DISPATCH} {_SIMBENCH}",
        {},
    ),
    "storage": Columns(
        _INJECTION,
        "sn_mva type soc_percent max_e_mwh min_e_mwh efficiency_percent "
        f"self-discharge_percent_per_day {_DISPATCH} {_SIMBENCH}",
        {},
    ),
    "shunt": Columns(
        "bus p_mw q_mvar vn_kv step in_service",
        f"name max_step id_characteristic_table {_SIMBENCH}",
        _only_off("a table of step values", "step_dependency_table"),
    ),
    "switch": Columns("name bus element et closed z_ohm in_ka", f"type {_SIMBENCH}", {}),
}
REFUSED_TABLES = (
    "gen trafo3w ward xward impedance dcline motor asymmetric_load asymmetric_sgen svc ssc tcsc "
    "vsc vsc_stacked vsc_bipolar b2b_vsc bus_dc line_dc load_dc source_dc"
).split()
HARMLESS_TABLES = (
    "poly_cost pwl_cost measurement group substation loadcases controller characteristic "
    "trafo_characteristic_table shunt_characteristic_table q_capability_curve_table"
).split()
HARMLESS_OPTIONS = (
    "algorithm calculate_voltage_angles check_connectivity copy_constraints_to_ppc delta init "
    "init_results init_va_degree init_vm_pu lightsim2grid max_iteration numba recycle "
    "tolerance_mva trafo3w_losses v_debug voltage_depend_loads tdpf_delay_s tdpf_update_r_theta"
).split()
DEFAULT_OPTIONS = {  # any other value changes the model; so does any other option that is on
    "trafo_model": "t",
    "trafo_loading": "current",
    "switch_rx_ratio": 2,
    "mode": "pf",
    "ac": True,
}


def review(document: Document) -> tuple[list[str], list[str]]:
    """Return the faults of a net, and a note on each part that is skipped."""
    faults = _option_faults(document.entries.get("user_pf_options"))
    notes: list[str] = []
    own_columns: list[str] = []
    labels: list[str] = []
    for name in document.table_names():
        if name in READ:
            faults += _column_faults(READ[name], document.rows(name))
            for column in document.columns(name):
                if READ[name].knows(column):
                    continue
                cells = [row.text(column) for row in document.rows(name)]
                is_harmless = bearing(column, list(cells)) is Bearing.NONE
                (labels if is_harmless else own_columns).append(f"{name}.{column}")
        elif name in REFUSED_TABLES:
            if active := [row.index for row in document.rows(name) if row.flag("in_service")]:
                faults.append(f"{name} {listing(active)}: the model has no such element")
        elif name == "controller" and document.has_rows(name):
            notes.append(Unread("controllers are not run, as in plain runpp, so no tap moves"))
        elif name not in HARMLESS_TABLES and not _is_derived(name) and document.has_rows(name):
            notes.append(note_on(name, f"skipped the table {name}"))
    for columns, kind in ((own_columns, Unread), (labels, str)):
        if columns:
            notes.append(kind(f"skipped the column {listing(columns, 8)}, as runpp does"))
    return faults, notes


def _is_derived(name: str) -> bool:
    return name.startswith(("res_", "_")) or name.endswith("_geodata")


def _column_faults(columns: Columns, rows: list[Element]) -> list[str]:
    faults = []
    for column, (is_fine, what) in columns.refused.items():
        unfit = [row for row in rows if not is_fine(row.cells.get(column))]
        if active := [row for row in unfit if row.flag("in_service")]:
            indices = listing([row.index for row in active], 10)
            faults.append(f"{active[0].table} {indices}: {what} is not supported")
    return faults


def _option_faults(options: Any) -> list[str]:
    faults = []
    for name, value in options.items() if isinstance(options, dict) else []:
        is_default = value == DEFAULT_OPTIONS[name] if name in DEFAULT_OPTIONS else _is_off(value)
        if name not in HARMLESS_OPTIONS and not is_default:
            cause = f"{name} changes the model of runpp, and is not supported"
            faults.append(f"user_pf_options: {cause}; remove it to solve the grid without")
    return faults
