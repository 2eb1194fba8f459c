"""Calibrating and checking (9.5, 12.2): the verdicts on reference gases, and when each is due."""
