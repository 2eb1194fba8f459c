"""Gas composition from three simultaneous chromatograms, after STO TyumenNIIgiprogaz 02-04-2009.

`grouping` makes analyses of the chromatograms, `analysis` computes each, and `result` averages
them. Numbers in square brackets are the specification's formulas.
"""

from pgcd.metrology.laboratory import Calculation
from pgcd.metrology.stitched.figures import Figures
from pgcd.metrology.stitched.model import Job, Rules
from pgcd.metrology.stitched.result import calculate

CALCULATION = Calculation(Job, Rules, Figures, calculate)
