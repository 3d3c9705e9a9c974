"""Profiles as tables: their columns, their time axis and their factors."""
