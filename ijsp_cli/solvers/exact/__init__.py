"""Proofs with CP-SAT."""
