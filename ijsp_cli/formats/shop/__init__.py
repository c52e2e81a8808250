"""From a planner's tables to an instance. `pipeline.py` lists the stages and their two rules."""
