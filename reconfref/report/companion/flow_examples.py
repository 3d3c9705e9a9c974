"""The model and the graphs of chapters 2 and 3 on the 14-bus system. Each function returns HTML."""

import cmath
import math

from reconfref import model
from reconfref.decoder import decode
from reconfref.errors import listing
from reconfref.formats.bundled import FIG_21_KEYS
from reconfref.graph import (
    kruskal,
    order_in_layers,
    parents_of,
    paths_to_junction,
    radiality,
    search_space,
)
from reconfref.network import Network, Phasors
from reconfref.report.companion.parts import BASE_KVA, by_branch, in_decimals, table, worked
from reconfref.report.markup import facts, paragraph
from reconfref.sweep import radial_flow


def residuals(network: Network) -> str:
    flow = radial_flow(network, network.initial)
    found = model.residuals(network, network.initial, flow.voltages_pu)
    magnitudes = [abs(voltage) for voltage in flow.voltages_pu]
    rows = [
        ("Eq. (1)", f"{found.loss_kw:.4f} kW; the sweep has {flow.loss_kw:.4f} kW"),
        ("Eq. (2)", f"off by {found.p_mismatch_kw:.0e} kW at the worst bus"),
        ("Eq. (3)", f"off by {found.q_mismatch_kvar:.0e} kvar at the worst bus"),
        ("Eq. (4)", f"voltages from {min(magnitudes):.4f} to {max(magnitudes):.4f} pu"),
        ("Eq. (10), (11)", f"currents up to {max(found.currents_a.values()):.1f} A"),
        ("Eq. (6)", f"{network.tree_size + found.surplus_branches} branches are closed"),
    ]
    opened = listing(network.branch_ids(network.initial))
    start = f"The sweep's voltages with branches {opened} open, put into the equations:"
    return paragraph(start) + facts(rows) + _one_term_of_the_loss(network, flow.voltages_pu)


def _one_term_of_the_loss(network: Network, voltages: Phasors) -> str:
    """Work Eq. (1) for the first branch, and list the voltages for the other branches."""
    z = network.impedances_pu[0] * BASE_KVA
    g = (1 / z).real
    (v_i, angle_i), (v_j, angle_j) = (cmath.polar(voltages[bus]) for bus in network.ends[0])
    angle = angle_i - angle_j
    loss_kw = g * (v_i**2 + v_j**2 - 2 * v_i * v_j * math.cos(angle)) * BASE_KVA
    bracket = (
        f"{v_i:.6f}² + {v_j:.6f}² − 2 × {v_i:.6f} × {v_j:.6f} × cos({math.degrees(angle):.4f}°)"
    )
    rows: list[list[object]] = [["bus", "V, pu", "θ, degrees"]]
    for bus, voltage in zip(network.buses, voltages):
        rows.append([bus.id, f"{abs(voltage):.6f}", f"{math.degrees(cmath.phase(voltage)):.4f}"])
    parts = [
        paragraph(f"The term of branch {network.branches[0].id} in Eq. (1):"),
        worked("g = R / (R² + X²)", f"{z.real:.3f} / ({z.real:.3f}² + {z.imag:.3f}²)", f"{g:.4f}"),
        worked("loss", f"{g:.4f} × ({bracket}) × {BASE_KVA}", f"{loss_kw:.1f} kW"),
        table(rows),
    ]
    return "".join(parts)


def encoding(network: Network) -> str:
    binary = decode(network, FIG_21_KEYS).binary
    rows = {"key": in_decimals(FIG_21_KEYS), "closed": [str(bit) for bit in binary]}
    ids = [branch.id for branch in network.branches]
    return paragraph("The keys of Fig. 21, and the switches that they give:") + by_branch(ids, rows)


def spanning_tree(network: Network) -> str:
    by_kruskal = kruskal(network, {branch: -key for branch, key in enumerate(FIG_21_KEYS)})
    by_prim = decode(network, FIG_21_KEYS).n1
    assert sorted(by_kruskal) == sorted(by_prim)
    rows = []
    for name, order in (("Kruskal", by_kruskal), ("Prim", by_prim)):
        chosen = [f"{network.branches[k].id}({FIG_21_KEYS[k]})" for k in order]
        rows.append((name, listing(chosen)))
    start = (
        "The method wants the heaviest tree. So we give Kruskal's algorithm minus each key of "
        "Fig. 21 as its weight, and its lightest branch is the one with the largest key. The two "
        "algorithms take the same branches, in these orders. The keys are in brackets."
    )
    return paragraph(start) + facts(rows)


def radial_or_not(network: Network) -> str:
    trials = [(14, 15, 16), (14, 15), (4, 14, 16)]
    rows = [
        (f"{listing(ids)} open", str(radiality(network, network.configuration(ids))))
        for ids in trials
    ]
    return facts(rows) + paragraph("The last one meets Eq. (6), and still is not radial.")


def sizes(network: Network) -> str:
    space = search_space(network)
    nr, closed = len(network.branches), network.tree_size
    loops = _loops(network)
    (a, b, c), (_, d, e), (_, _, f) = [[_shared(one, other) for other in loops] for one in loops]
    determinant = f"{a} × {d} × {f} + 2 × ({b}) × ({c}) × ({e})"
    determinant += f" − {a} × ({e})² − {d} × ({c})² − {f} × ({b})²"
    explanation = (
        f"The cofactor has {closed} rows. A determinant of three rows gives the same count. Each "
        "tie closes one loop. The diagonal has the number of branches in each loop. Any other "
        "entry counts the branches that two loops share, as −1 if they pass it in opposite ways."
    )
    rows = [(f"loop {k}", listing(network.branch_ids(loop))) for k, loop in enumerate(loops, 1)]
    parts = [
        worked("all states", f"2^{nr}", str(space.all_states)),
        worked(
            "with nb − 1 closed", f"{nr}! / ({closed}! × {nr - closed}!)", str(space.right_count)
        ),
        paragraph(explanation),
        facts(rows),
        worked("spanning trees", determinant, str(space.spanning_trees)),
    ]
    return "".join(parts)


def _loops(network: Network) -> list[dict[int, int]]:
    """Return the branches of each tie's loop, with 1 on the way down and −1 on the way up."""
    parents = parents_of(order_in_layers(network, network.initial))
    loops = []
    for tie in network.initial:
        down, up = paths_to_junction(parents, *network.ends[tie])
        loops.append(dict.fromkeys([*reversed(down), tie], 1) | dict.fromkeys(up, -1))
    return loops


def _shared(one: dict[int, int], other: dict[int, int]) -> int:
    return sum(direction * other.get(branch, 0) for branch, direction in one.items())
