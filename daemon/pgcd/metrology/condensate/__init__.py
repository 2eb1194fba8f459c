"""GOST R 57851.2: unstable gas condensate, from the gas and the liquid of its degassing."""

from pgcd.metrology.condensate.calculation import calculate
from pgcd.metrology.condensate.figures import Figures
from pgcd.metrology.condensate.job import Job
from pgcd.metrology.condensate.tables import Tables
from pgcd.metrology.laboratory import Calculation

CALCULATION = Calculation(Job, Tables, Figures, calculate)
