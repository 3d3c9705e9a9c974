"""The exact method: branch and bound, with no solver. docs/exact.md has the derivation.

Read the files in this order:

    the problem       data, node
    the relaxation    relaxation, multipliers, loops, sparse
    bound tightening  radii, directions, voltages
    being radial      chains, shifts, dead_ends, openings, arborescence, ascent, radiality
    the search        bounding, branching, search, budget, proof
    limits not met    weakest, mean_drop
"""
