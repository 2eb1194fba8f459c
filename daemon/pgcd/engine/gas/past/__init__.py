"""Each stream's own past, against which samples and calibrations are judged."""
