"""What the dissertation does not have: enumeration, a cone model and local search."""
