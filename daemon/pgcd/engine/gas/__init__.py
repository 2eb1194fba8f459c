"""Natural gas by GOST 31371.7: series of reference gases, calibrations, checks and results."""
