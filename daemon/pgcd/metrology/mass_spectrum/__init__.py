"""Petroleum gas composition from a mass spectrum, after GOST 9471-60.

`peeling` is clause 5, `calibration` clause 3, and `result` has the checks of clauses 6 and 7.
"""

from pgcd.metrology.laboratory import Calculation
from pgcd.metrology.mass_spectrum.figures import Figures
from pgcd.metrology.mass_spectrum.model import Job, Rules
from pgcd.metrology.mass_spectrum.result import calculate

CALCULATION = Calculation(Job, Rules, Figures, calculate)
