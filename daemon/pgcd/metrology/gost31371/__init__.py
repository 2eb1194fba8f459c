"""GOST 31371.7: natural gas composition by gas chromatography. Amounts x are mol %."""
