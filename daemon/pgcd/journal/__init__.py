"""The SQLite journal: the station's archive, and its only queue."""
