"""The search for what to tell the shop, and keeping what it was told before."""
