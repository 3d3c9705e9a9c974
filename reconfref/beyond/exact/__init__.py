"""The exact method: branch and bound, with no solver. docs/exact.md has the derivation.

Read the files in this order: data, node, relaxation, multipliers, loops, radii, openings,
directions, voltages, bounding, search, proof.
"""
