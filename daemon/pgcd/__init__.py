"""The process gas chromatograph daemon."""

__version__ = "0.1.0"
