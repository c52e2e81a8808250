"""The machines, their hours and their changeovers."""
