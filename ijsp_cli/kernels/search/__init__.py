"""Local search on a schedule's graph."""
