"""From a config to a list of runs, through an executor, into a result folder."""
