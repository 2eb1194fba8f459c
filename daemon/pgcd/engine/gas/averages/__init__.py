"""Hourly and daily averages (11.4.3)."""
