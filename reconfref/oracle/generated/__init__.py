"""Requests made up from a seed, judged against our own answers, and shrunk when they fail."""
