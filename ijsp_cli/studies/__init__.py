"""Analyses of the runs in a result folder."""
