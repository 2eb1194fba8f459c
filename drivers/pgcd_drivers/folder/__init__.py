"""The driver for chromatography software that writes its results into a folder."""
