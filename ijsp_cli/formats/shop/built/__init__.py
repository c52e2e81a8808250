"""A public `Shop`, to the tables that check it and back from an exact shop."""
