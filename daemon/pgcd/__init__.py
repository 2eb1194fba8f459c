"""The process gas chromatograph daemon."""

__version__ = "0.2.0"
