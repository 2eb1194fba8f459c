"""Turns the files in which an analyzer saves its runs into injections."""
