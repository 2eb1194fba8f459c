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
