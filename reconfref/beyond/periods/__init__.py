"""Loads that change over time: one configuration for many periods."""
