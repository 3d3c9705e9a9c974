"""pandapower's and SimBench's grids, made here and not shipped, and random ones."""

import random

import pandapower as pp
import pandapower.networks as pn
import simbench


def sb(code):
    return lambda: simbench.get_simbench_net(code)


# For each grid: how to make it, and the loss after one descent of branch exchanges that ignores the
# limits, confirmed by runpp. A second figure is with every line switchable.
GRIDS = {
    "33-bus": (pn.case33bw, 139.551),
    "Oberrhein, load": (pn.mv_oberrhein, 946.506),
    "Oberrhein, generation": (lambda: pn.mv_oberrhein("generation"), 130.394),
    "Oberrhein, stations": (lambda: pn.mv_oberrhein(include_substations=True), 1469.863),
    "CIGRE MV": (pn.create_cigre_network_mv, 303.582, 221.327),
    "CIGRE MV, DER": (lambda: pn.create_cigre_network_mv(with_der="all"), 181.485, 146.991),
    "CIGRE LV": (pn.create_cigre_network_lv, 28.329),
    "open ring": (pn.simple_mv_open_ring_net, 26.165),
    "rural 0": (sb("1-MV-rural--0-sw"), 155.470),
    "rural 2": (sb("1-MV-rural--2-sw"), 918.050),
    "semiurban 0": (sb("1-MV-semiurb--0-sw"), 171.984),
    "semiurban 2": (sb("1-MV-semiurb--2-sw"), 768.406),
    "urban 0": (sb("1-MV-urban--0-sw"), 247.871),
    "urban 2": (sb("1-MV-urban--2-sw"), 185.235),
    "commercial 0": (sb("1-MV-comm--0-sw"), 179.346),
    "commercial 2": (sb("1-MV-comm--2-sw"), 351.415),
    "rural 0, ties only": (sb("1-MV-rural--0-no_sw"), 220.481, 156.370),
    "LV semiurban": (sb("1-LV-semiurb4--0-sw"), 6.430),
}


def loss_by_runpp(net):
    pp.runpp(net, tolerance_mva=1e-9, numba=False)
    return 1000 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())


def random_grid(seed):
    """Return two stations and their feeders, with every element that we read."""
    rng, net = random.Random(seed), pp.create_empty_network(f_hz=(50, 60)[seed % 2])
    u, indices = rng.uniform, iter(rng.sample(range(500), 500))

    def bus(kv=20, **more):
        return pp.create_bus(net, kv, index=next(indices), min_vm_pu=0.5, max_vm_pu=1.5, **more)

    def trafo(hv, lv):
        return pp.create_transformer_from_parameters(
            net, hv, lv, u(10, 40), u(108, 115), u(20, 21), u(0.2, 0.6), u(10, 16), u(0, 30),
            u(0, 0.3), shift_degree=150, tap_side=rng.choice(["hv", "lv"]), tap_neutral=0,
            tap_pos=rng.randint(-3, 3), tap_step_percent=1.5, tap_min=-9, tap_max=9,
            tap_changer_type=rng.choice(["Ratio", "Ratio", None]), parallel=rng.randint(1, 2),
        )  # fmt: skip

    def line(one, other, opened=(), **more):
        ends = rng.sample([one, other], 2)
        index = pp.create_line_from_parameters(
            net, *ends, u(0.3, 3), u(0.1, 0.5), u(0.1, 0.4), u(0, 300), 1, index=next(indices),
            g_us_per_km=rng.choice([0, u(0, 5)]), parallel=rng.randint(1, 2), **more,
        )  # fmt: skip
        for k, end in enumerate(ends):
            if k in opened or rng.random() < 0.6:
                pp.create_switch(net, end, index, "l", closed=k not in opened)

    fed = []
    for _ in range(2):
        hv, bar, twin = bus(110), bus(), bus()
        pp.create_ext_grid(net, hv, vm_pu=u(0.99, 1.03))
        pp.create_switch(net, bar, twin, "b")
        trafo(hv, bar)
        second = trafo(hv, twin)
        pp.create_switch(net, rng.choice([hv, twin]), second, "t", closed=rng.random() < 0.6)
        fed += [bar, twin]
    for k in range(12):
        parent, new = rng.choice(fed), bus()
        if k == 5:
            pp.create_switch(net, parent, new, "b", z_ohm=u(0.05, 0.5))
        else:
            line(parent, new)
        fed.append(new)
        pp.create_load(net, new, u(0, 1.5), u(0, 0.5), scaling=u(0.5, 1), in_service=k != 3)
    for opened in ((0,), (1,), (0, 1)):
        line(*rng.sample(fed[4:], 2), opened)
    line(*rng.sample(fed, 2), in_service=False)
    line(rng.choice(fed), bus(in_service=False))
    pp.create_switch(net, *rng.sample(fed, 2), "b", closed=False)
    pp.create_load(net, bus(), 0.1)  # which nothing feeds
    pp.create_sgen(net, rng.choice(fed), u(0, 3), u(-0.5, 0.5), scaling=0.9)
    pp.create_storage(net, rng.choice(fed), u(-1, 1), 1, q_mvar=0.1)
    pp.create_shunt(net, rng.choice(fed), u(-0.5, 0.2), u(0, 0.01), vn_kv=21, step=2, max_step=3)
    return net
