"""`pgcd calc`. Each calculation is a module here with a `command` in it."""

from pgcd.cli.groups import LazyGroup

CALCULATIONS = (
    "properties", "pressure-response", "spot", "linearity",
    "stitched", "condensate", "mass-spectrum", "air",
)  # fmt: skip

command = LazyGroup(__name__, CALCULATIONS, "Make one calculation from files.")
