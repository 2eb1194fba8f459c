"""Petroleum gas composition from a mass spectrum, after GOST 9471-60.

`peeling` is clause 5, `calibration` clause 3, and `checks` clauses 6 and 7. `whole_spectrum`
is a second solution to hold the standard's against.
"""

from pgcd.metrology.laboratory import Calculation
from pgcd.metrology.mass_spectrum.figures import Figures
from pgcd.metrology.mass_spectrum.model import Job, Rules
from pgcd.metrology.mass_spectrum.result import calculate

CALCULATION = Calculation(Job, Rules, Figures, calculate)
