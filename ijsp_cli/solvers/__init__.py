"""One file a solver: its parameters, and a loop over its kernels."""
