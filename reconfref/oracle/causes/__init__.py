"""Why a figure, a table of voltages or a program differs from ours.

A cause is reported only after an experiment has confirmed it, and it never changes a verdict.
"""
