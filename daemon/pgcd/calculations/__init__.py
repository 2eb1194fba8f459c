"""A package for each calculation of `pgcd calc`: its files, its options and its protocol.

The formulas are in `pgcd.metrology`. `laboratory` has what the four laboratory methods share.
"""
