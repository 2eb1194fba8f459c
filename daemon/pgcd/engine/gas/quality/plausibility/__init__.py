"""Checks on a sample, by physics and by its stream's past (docs/metrology/plausibility.md).

Each check has the name of its alarm and of its setting. `judge` runs them in turn.
"""
