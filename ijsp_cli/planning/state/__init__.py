"""The state of the shop at a plan's start: from its tables, the floor's reports and earlier plans.

`reports.py` states the rules. Apart from `memory.py`, nothing here reads a file.
"""
