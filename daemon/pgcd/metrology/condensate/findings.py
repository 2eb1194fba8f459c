"""The rules that a job can break, and what each makes of the result."""

from pgcd.metrology.condensate.species import Species
from pgcd.metrology.laboratory import Finding
from pgcd.records.common import Quality
from pgcd_messages import Message

# The alarm's name and the quality. A rule's words are under the key `condensate_rule.<rule>`.
RULES: dict[str, tuple[str, Quality]] = {
    "sum": ("raw_total", "bad"),
    "above_range": ("out_of_range", "uncertain"),
    "calibration_rejected": ("calibration_failed", "bad"),
    "calibration_too_few": ("calibration_failed", "bad"),
    "result_rejected": ("parallels_disagree", "bad"),
    "result_too_few": ("data_incomplete", "bad"),
    "two_sulfur_injections": ("data_incomplete", "uncertain"),
    "extra_injections": ("peaks_dropped", "uncertain"),
    "extrapolated": ("sulfur_extrapolated", "bad"),
    "mismatch": ("gas_mismatch", "uncertain"),
    "unnamed": ("peaks_dropped", "uncertain"),
    "late": ("out_of_range", "uncertain"),
    "plus_as_hexane": ("molar_mass_assumed", "uncertain"),
    "resolution": ("peak_resolution", "uncertain"),
    "resolution_low": ("peak_resolution", "good"),
    "mean_of_five": ("parallels_disagree", "good"),
    "plus_apart": ("fractions_overlap", "good"),
    "drift": ("coefficient_drift", "uncertain"),
    "trend": ("coefficient_drift", "uncertain"),
    "overdue": ("calibration_overdue", "uncertain"),
    "expired": ("gas_expired", "uncertain"),
    "control": ("control_failed", "bad"),
    "balance": ("mass_balance", "uncertain"),
    "balance_impossible": ("mass_balance", "bad"),
    "gas_share": ("unlikely_figure", "uncertain"),
    "vessel": ("unlikely_figure", "uncertain"),
    "water_vapor": ("unlikely_figure", "uncertain"),
    "density": ("unlikely_figure", "uncertain"),
    "standard_share": ("unlikely_figure", "uncertain"),
    "dose_unlikely": ("unlikely_figure", "uncertain"),
    "dose_impossible": ("unlikely_figure", "bad"),
    "dose_unit": ("unlikely_figure", "good"),
    "second_opinion": ("channels_disagree", "uncertain"),
    "astray": ("retention_drift", "uncertain"),
    "far_drift": ("retention_drift", "uncertain"),
    "stranger_for_absent": ("peaks_dropped", "uncertain"),
    "stranger": ("peaks_dropped", "good"),
    "air_in_nitrogen": ("data_incomplete", "uncertain"),
}
_SIDES = {
    "gas": Message("condensate.gas"),
    "liquid": Message("condensate.liquid"),
    "sample": Message("condensate.sample"),
}

Detail = str | float | Message


class Findings:
    """Gathers broken rules. Components that break one in the same way share a line."""

    def __init__(self) -> None:
        self._broken: dict[tuple[str, str, str, tuple[tuple[str, Detail], ...]], set[Species]]
        self._broken = {}

    def add(
        self, rule: str, side: str, channel: str = "", *species: Species, **details: Detail
    ) -> None:
        self._broken.setdefault((rule, side, channel, tuple(details.items())), set()).update(
            species
        )

    def gathered(self) -> tuple[Finding, ...]:
        found = []
        for (rule, side, channel, details), species in self._broken.items():
            values: dict[str, object] = dict(details)
            if species:
                values["species"] = [Message.bilingual(s.en, s.ru) for s in sorted(species)]
            place, text = _SIDES[side], Message(f"condensate_rule.{rule}", **values)
            if channel:
                place = Message("condensate.phase_channel", phase=place, channel=channel)
            found.append(
                Finding(*RULES[rule], Message("condensate.finding", place=place, text=text))
            )
        return tuple(found)
