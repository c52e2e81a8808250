"""One file a benchmark layout."""
