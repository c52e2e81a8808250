"""Local search inside a small population."""
