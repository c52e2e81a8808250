"""From rows to orders: their steps, in sequence and with their durations."""
