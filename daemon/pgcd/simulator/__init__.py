"""Simulated analyzers: a source of injections, served on the wire that the config names."""
