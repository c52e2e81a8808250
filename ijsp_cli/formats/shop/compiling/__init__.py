"""From an exact shop to the arrays of an instance. Nothing goes the other way."""
