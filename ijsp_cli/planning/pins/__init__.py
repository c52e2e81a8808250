"""The planner's pins and the freeze: what is kept of them, and what they do to the shop."""
