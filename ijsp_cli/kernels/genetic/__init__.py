"""Chromosomes: their decoding and their operators."""
