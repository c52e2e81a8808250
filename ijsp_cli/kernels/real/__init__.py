"""The kernels for a real shop: executing in order or by priority, and annealing a sequence."""
