"""One way through a search: a method, wrapped in a budget, a profile and tolerance."""
