"""Documents on paper and in the terminal, and data out of the journal."""
