"""The user's own solvers."""
