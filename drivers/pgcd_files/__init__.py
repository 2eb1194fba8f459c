"""Reads text, TOML and tables as people and their software save them. It knows nothing of gas."""
