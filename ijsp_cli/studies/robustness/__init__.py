"""Executing schedules in random scenarios."""
