"""The tabu search, for shops without a real one's constraints."""
