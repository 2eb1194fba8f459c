"""The config file: its sections, its checks, and its translation for the engine."""
