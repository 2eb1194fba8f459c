"""Both sides of the plausibility checks: the faults that pass, and the honest results spoiled."""
