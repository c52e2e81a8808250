"""Ranges for durations, learnt from a shop's log or assumed."""
