"""The search for the priorities with which a shop is executed."""
