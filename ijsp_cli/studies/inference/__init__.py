"""Statistical tests, and the sentences that report them."""
