"""A shop with every value checked and in exact ticks. Plans change it, and it is compiled."""
