"""From YAML and options to a list of runs."""
