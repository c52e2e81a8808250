"""Compiled code: arrays in, arrays out, and no allocation."""
