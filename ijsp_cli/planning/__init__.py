"""A plan from a table: its search, its risks, its files, and planning again."""
