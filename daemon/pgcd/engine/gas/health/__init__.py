"""The analyzer's health (12.1), from its reference gases. It warns, and spoils nothing."""
