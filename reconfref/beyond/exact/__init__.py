"""The exact method: branch and bound, with no solver. SPEC.md, part J, has the argument."""
