"""Takes things out of the journal: reports, and records as tables or JSON lines."""
