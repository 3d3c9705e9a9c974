"""What the dissertation does not have: local search, proofs, periods and budgets."""
