"""Carrying out runs, here or on a cluster."""
