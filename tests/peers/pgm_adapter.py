"""power-grid-model behind the conformance protocol."""

import numpy as np
from power_grid_model import PowerGridModel, initialize_array
from power_grid_model.errors import PowerGridError

from tests.peers.protocol import ohms, serve, source_pu


def _array(component, first_id, count, dataset="input", **columns):
    array = initialize_array(dataset, component, count)
    array["id"] = first_id + np.arange(array.shape[-1])
    for name, values in columns.items():
        array[name] = values
    return array


class Pgm:
    def __init__(self, network):
        buses, branches = network["buses"], network["branches"]
        at = {bus["id"]: k for k, bus in enumerate(buses)}
        self.ids = [branch["id"] for branch in branches]
        r, x = zip(*(ohms(network, branch) for branch in branches))
        self.first_line = len(buses)
        first_load = len(buses) + len(branches)
        sources = [at[name] for name in network["substations"]]
        self.model = PowerGridModel(
            {
                "node": _array("node", 0, len(buses), u_rated=1000 * network["base_kv"]),
                "line": _array(
                    "line", self.first_line, len(branches), from_status=1, to_status=1,
                    from_node=[at[b["from"]] for b in branches],
                    to_node=[at[b["to"]] for b in branches], r1=r, x1=x, c1=0, tan1=0,
                ),
                "sym_load": _array(
                    "sym_load", first_load, len(buses), node=range(len(buses)), status=1, type=0,
                    p_specified=[1000 * bus["p_kw"] for bus in buses],
                    q_specified=[1000 * bus["q_kvar"] for bus in buses],
                ),
                "source": _array(
                    "source", first_load + len(buses), len(sources), node=sources, status=1,
                    u_ref=[source_pu(network, name) for name in network["substations"]], sk=1e30,
                ),
            }
        )  # fmt: skip

    def switch_states(self, closed):
        """Return the update for a batch: one row of 0 and 1 for each configuration."""
        closed = np.asarray(closed)
        states = {"from_status": closed, "to_status": closed}
        return {"line": _array("line", self.first_line, closed.shape, "update", **states)}

    def batch(self, update, **options):
        return self.model.calculate_power_flow(
            update_data=update, output_component_types=["node", "line"], threading=-1, **options
        )

    def flow(self, opened):
        update = self.switch_states([[name not in opened for name in self.ids]])
        try:
            result = self.batch(update, error_tolerance=1e-10, max_iterations=30)
        except PowerGridError:
            return None
        line = result["line"][0]
        return {
            "loss_kw": (line["p_from"] + line["p_to"]).sum() / 1000,
            "loss_kvar": (line["q_from"] + line["q_to"]).sum() / 1000,
            "v_pu": result["node"][0]["u_pu"].tolist(),
            "i_a": line["i_from"].tolist(),
        }


if __name__ == "__main__":
    serve(Pgm, lacks={"zero_impedance", "shunts", "levels"})
