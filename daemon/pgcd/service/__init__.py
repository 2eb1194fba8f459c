"""The running daemon: its tasks, and what joins drivers, engine, journal and sinks."""
