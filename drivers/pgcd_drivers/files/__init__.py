"""Readers of files as laboratories and chromatography software save them."""
