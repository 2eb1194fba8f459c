"""5.2 and 5.5: whose certified amount, or whose curve, a peak is calibrated by."""

from collections.abc import Collection, Mapping

from pgcd.records.common import GasMethod

_N_ALKANES = {
    "hexanes": "n_hexane",
    "c6_plus": "n_hexane",
    "heptanes": "n_heptane",
    "octanes": "n_octane",
}

# A peak that no calibration gas certifies takes the curve of one of these, the first that has one.
LENDERS: dict[str, tuple[str, ...]] = {
    **{group: (alkane,) for group, alkane in _N_ALKANES.items()},
    "c6_plus": ("n_hexane", "hexanes"),
    "neopentane": ("isopentane",),
}

# All that leaves the column after n-pentane, and so shares the C6+ peak. A group holds the
# members beside it, where a certificate gives both.
_HEAVY_GROUPS = {
    "hexanes": (
        "n_hexane", "2_methylpentane", "3_methylpentane", "2_2_dimethylbutane",
        "2_3_dimethylbutane",
    ),
    "heptanes": ("n_heptane",),
    "octanes": ("n_octane",),
}  # fmt: skip
_OTHER_HEAVY = (
    "n_nonane", "n_decane", "n_undecane", "n_dodecane", "n_tridecane", "n_tetradecane",
    "n_pentadecane", "benzene", "toluene", "ethylbenzene", "o_xylene", "m_xylene", "p_xylene",
    "cyclopentane", "methylcyclopentane", "ethylcyclopentane", "cyclohexane", "methylcyclohexane",
    "ethylcyclohexane", "c7_plus", "c8_plus", "c9_plus", "c10_plus",
)  # fmt: skip


def with_heavy_ends(certificate: Mapping[str, float], peaks: Collection[str]) -> dict[str, float]:
    """The certificate, with all that lies in the C6+ peak counted as its n-hexane (5.2.2)."""
    if "c6_plus" not in peaks or any(lender in peaks for lender in LENDERS["c6_plus"]):
        return dict(certificate)
    heavy = sum(certificate.get(c, 0) for c in _OTHER_HEAVY if c not in peaks)
    for group, members in _HEAVY_GROUPS.items():
        if not any(c in peaks for c in (group, *members)):
            heavy += max(certificate.get(group, 0), sum(certificate.get(c, 0) for c in members))
    if not heavy or ("c6_plus" in certificate and "n_hexane" not in certificate):
        return dict(certificate)
    return {**certificate, "n_hexane": heavy}


def certified_peaks(
    certificate: Mapping[str, float],
    peaks: Collection[str],
    method: GasMethod,
    nitrogen_includes_oxygen: bool,
) -> dict[str, float]:
    """The certified mol % behind each peak of a reference gas, for those that have one."""
    amounts = {}
    for peak in peaks:
        own = certificate.get(peak)
        # A group's peak is that of its n-alkane, unless another peak already stands for that.
        taken = any(lender in peaks for lender in LENDERS.get(peak, ()))
        alkane = None if taken else certificate.get(_N_ALKANES.get(peak, ""))
        if amount := (own or alkane) if method == "B" else (alkane or own):
            amounts[peak] = amount
    if nitrogen_includes_oxygen and "nitrogen" in amounts:
        amounts["nitrogen"] += certificate.get("oxygen", 0) + certificate.get("argon", 0)
    return amounts
