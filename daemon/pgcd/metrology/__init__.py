"""Formulas only: a module or a package for each standard, and what they share."""
