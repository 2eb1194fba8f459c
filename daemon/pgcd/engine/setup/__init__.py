"""A setup: an analyzer's settings, joined with the certificates and tables that they name.

It is all that the engine knows of the config. The journal keeps each one whole, so that a result
can be computed again after the files have changed.
"""
