"""What the standard asks of reference gases: annex В and table 3. Both only give warnings."""

from collections.abc import Mapping

from pgcd.metrology.gost31371.calibration import LOW_RANGE_COMPONENTS, LOW_RANGE_TOP

Span = tuple[float, float]

# Tables В.1.1 and В.2.1, synthetic gases: U = a·x + b, mol %.
_SYNTHETIC = {
    "methane": (-0.0012, 0.150),
    "ethane": (0.02, 0.00008),
    **dict.fromkeys(
        ("propane", "isobutane", "n_butane", "isopentane", "n_pentane", "neopentane", "n_hexane",
         "hexanes", "n_heptane", "heptanes", "helium", "hydrogen"),
        (0.03, 0.00008),
    ),
    **dict.fromkeys(("n_octane", "octanes", "benzene", "toluene", "methanol"), (0.04, 0.00008)),
    **dict.fromkeys(("carbon_dioxide", "oxygen"), (0.03, 0.0004)),
    "nitrogen": (0.02, 0.0004),
}  # fmt: skip

# Tables В.1.3 and В.2.2, gases taken from a pipeline.
_PIPELINE = {
    **_SYNTHETIC,
    "methane": (-0.0093, 0.939),
    "c6_plus": (0.05, 0.0005),
    **dict.fromkeys(("benzene", "toluene", "methanol"), (0.03, 0.00008)),
}

# Table 3: the amounts recommended for method V's first gas and its second, mol %.
_RECOMMENDED: dict[str, tuple[Span, Span]] = {
    "methane": ((45, 50), (95, 99)),
    **dict.fromkeys(("ethane", "nitrogen"), ((6, 8), (12, 15))),
    "propane": ((2.5, 3.5), (5, 6)),
    **dict.fromkeys(("isobutane", "n_butane"), ((2, 2.5), (3.5, 4))),
    **dict.fromkeys(("isopentane", "n_pentane", "oxygen"), ((0.8, 1), (1.5, 2))),
    **dict.fromkeys(("n_hexane", "hexanes"), ((0.5, 0.6), (0.8, 1))),
    "c6_plus": ((0.5, 0.6), (0.8, 1.5)),
    **dict.fromkeys(("n_heptane", "heptanes"), ((0.05, 0.1), (0.2, 0.25))),
    **dict.fromkeys(
        ("neopentane", "n_octane", "octanes", "benzene", "toluene"), ((0.015, 0.02), (0.04, 0.05))
    ),
    "carbon_dioxide": ((6, 7), (9, 10)),
    **dict.fromkeys(("helium", "hydrogen"), ((0.1, 0.2), (0.4, 0.5))),
    "methanol": ((0.01, 0.015), (0.04, 0.05)),
}
_RECOMMENDED_LOW_RANGE = ((0.005, 0.007), (0.02, 0.025))


def allowed_uncertainty(
    component: str, composition: Mapping[str, float], pipeline_allowed: bool
) -> float | None:
    """The largest U, mol %, that annex В lets a certificate state; None where it is silent.

    A certificate does not say here what kind of gas it is for, so where both kinds may be used
    the looser limit applies. Method V's curves need synthetic gases (В.3.1, В.3.2).
    """
    x = composition[component]
    if composition.keys() <= {"methane", "nitrogen", "helium"}:
        return _methane_in_diluent(x) if component == "methane" else None
    tables = (_SYNTHETIC, _PIPELINE) if pipeline_allowed else (_SYNTHETIC,)
    lines = [table[component] for table in tables if component in table]
    return max((a * x + b for a, b in lines), default=None)


def _methane_in_diluent(x: float) -> float:
    """Table В.3.1."""
    relative = 0.76 - 0.008 * x if x <= 70 else 0.459 - 0.0037 * x if x <= 97 else 0.1
    return relative * x / 100


def unmet_recommendations(component: str, certified: list[float]) -> list[Span]:
    """The spans of table 3 in which none of the calibration gases lies."""
    spans: list[Span] = []
    if component in LOW_RANGE_COMPONENTS and min(certified) <= LOW_RANGE_TOP:
        spans += _RECOMMENDED_LOW_RANGE
    if not spans or max(certified) > LOW_RANGE_TOP:
        spans += _RECOMMENDED.get(component, ())
    return [(low, high) for low, high in spans if not any(low <= x <= high for x in certified)]
