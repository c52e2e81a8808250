"""Scenarios, and the execution of schedules in them. Solvers, studies and plans all use this."""
