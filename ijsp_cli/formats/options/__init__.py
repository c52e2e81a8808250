"""Options and YAML files, whose values remember where they were given."""
