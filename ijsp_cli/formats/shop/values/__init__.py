"""From cells to typed values: names, lengths, dates and reports of progress."""
