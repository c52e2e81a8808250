"""Searching a solver's parameters."""
