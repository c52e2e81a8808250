"""Instances, schedules and rankings, in plain Python and numpy."""
