"""pandapower's Newton solver behind the conformance protocol."""

import math

import numpy as np
import pandapower as pp

from tests.peers.protocol import levels_kv, ohms, serve, source_pu


class Pandapower:
    """Every bus is put on the case's base voltage; other levels only scale ohms and amperes."""

    def __init__(self, network):
        self.net = net = pp.create_empty_network(f_hz=50)
        self.ids = [branch["id"] for branch in network["branches"]]
        base, levels = network["base_kv"], levels_kv(network)
        at = {bus["id"]: pp.create_bus(net, base) for bus in network["buses"]}
        for bus in network["buses"]:
            pp.create_load(net, at[bus["id"]], bus["p_kw"] / 1000, bus["q_kvar"] / 1000)
            if shunt := complex(bus.get("shunt_kw", 0), bus.get("shunt_kvar", 0)) / 1000:
                pp.create_shunt(net, at[bus["id"]], q_mvar=shunt.imag, p_mw=shunt.real)
        for name in network["substations"]:
            pp.create_ext_grid(net, at[name], vm_pu=source_pu(network, name))
        self.ratios = []
        for branch in network["branches"]:
            ratio = base / max(levels[branch["from"]], levels[branch["to"]])
            r, x = (value * ratio**2 for value in ohms(network, branch))
            nanofarads = branch.get("b_us", 0) / ratio**2 * 1000 / (2 * math.pi * 50)
            ends = at[branch["from"]], at[branch["to"]]
            pp.create_line_from_parameters(net, *ends, 1, r, x, nanofarads, max_i_ka=1)
            self.ratios.append(ratio)

    def run(self, opened, tolerance_mva=1e-10):
        """Return whether Newton's method converged."""
        self.net.line["in_service"] = [name not in opened for name in self.ids]
        try:
            pp.runpp(
                self.net, init="flat", tolerance_mva=tolerance_mva, max_iteration=30, numba=False
            )
        except pp.LoadflowNotConverged:
            return False
        return True

    def flow(self, opened):
        if not self.run(opened):
            return None
        line, bus = self.net.line, self.net.res_bus
        kv = (bus.vm_pu * self.net.bus.vn_kv * np.exp(1j * np.radians(bus.va_degree))).to_numpy()
        impedance = (line.r_ohm_per_km + 1j * line.x_ohm_per_km).to_numpy()
        across = (kv[line.from_bus] - kv[line.to_bus]) * line.in_service.to_numpy()
        amperes = 1000 * abs(across / impedance) / math.sqrt(3)  # in the series impedance
        return {
            "loss_kw": 1000 * self.net.res_line.pl_mw.sum(),
            "loss_kvar": 3 * (amperes**2 * impedance.imag).sum() / 1000,
            "v_pu": bus.vm_pu.tolist(),
            "i_a": (amperes * self.ratios).tolist(),
        }


if __name__ == "__main__":
    serve(Pandapower, lacks={"zero_impedance"})
