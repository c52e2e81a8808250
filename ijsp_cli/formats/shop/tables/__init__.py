"""Which table is which, where its header is, and which of its rows hold work."""
