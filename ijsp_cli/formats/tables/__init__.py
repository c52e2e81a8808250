"""A planner's table, in any kind of file."""
