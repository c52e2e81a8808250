"""The annealing, for real shops, large ones with due dates, and every plan."""
