"""MATLAB: MATPOWER cases, and the little of the language that they need."""
