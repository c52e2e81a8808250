"""Holding a plan's written times against its shop, in plain Python.

It shares no code with the search or the simulation: it reads the rows as they stand in the files.
"""
