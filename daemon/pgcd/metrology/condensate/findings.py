"""The wording of every rule that a job can break."""

from pgcd.metrology.condensate.species import Species
from pgcd.metrology.laboratory import Finding, Quality

_SIDES = {"gas": ("Gas", "Газ дегазации"), "liquid": ("Liquid", "Дегазированный конденсат")}

# By rule: the alarm's name, the quality, and the text in English and in Russian.
_RULES: dict[str, tuple[str, Quality, str, str]] = {
    "sum": (
        "raw_total", "bad",
        "the measured sum is {total} %, more than {limit} % from 100; measure again (15.1, 15.2)",
        "сумма измеренных долей {total} % отличается от 100 более чем на {limit} %; "
        "повторите измерения (15.1, 15.2)",
    ),
    "above_range": (
        "out_of_range", "uncertain",
        "above the ranges of tables 1 and 2: {species}",
        "выше диапазонов таблиц 1 и 2: {species}",
    ),
    "calibration_rejected": (
        "calibration_failed", "bad",
        "no three consecutive injections of {mixture} agree for {species} (13.5)",
        "нет трёх последовательных вводов смеси {mixture} с допустимым размахом: {species} (13.5)",
    ),
    "calibration_too_few": (
        "calibration_failed", "bad",
        "fewer than three injections of {mixture} have {species} (13.5.1.6)",
        "менее трёх вводов смеси {mixture} с пиком: {species} (13.5.1.6)",
    ),
    "result_rejected": (
        "parallels_disagree", "bad",
        "the injections disagree, and are not five without a trend, for {species} (14.3, 14.4)",
        "расхождение выше допускаемого, и нет немонотонного ряда из пяти вводов: {species} "
        "(14.3, 14.4)",
    ),
    "result_too_few": (
        "data_incomplete", "bad",
        "too few injections to test the repeatability of {species} (14.1.3)",
        "недостаточно вводов для проверки повторяемости: {species} (14.1.3)",
    ),
    "two_sulfur_injections": (
        "data_incomplete", "uncertain",
        "two injections where sulfur compounds need three: {species} (14.1.3)",
        "два ввода, тогда как для серосодержащих соединений нужны три: {species} (14.1.3)",
    ),
    "extra_injections": (
        "peaks_dropped", "uncertain",
        "only the first five injections of {file} are used (13.5.2.5, 14.3.1.3)",
        "использованы только первые пять вводов из {file} (13.5.2.5, 14.3.1.3)",
    ),
    "extrapolated": (
        "sulfur_extrapolated", "bad",
        "more than {limit} % beyond the calibration points: {species} (13.5.3.1, 13.5.7.2)",
        "экстраполяция градуировки более {limit} %: {species} (13.5.3.1, 13.5.7.2)",
    ),
    "mismatch": (
        "gas_mismatch", "uncertain",
        "the calibration gas is further from the sample than table 9 allows in {species}",
        "градуировочная смесь отличается от пробы больше, чем допускает таблица 9: {species}",
    ),
    "unnamed": (
        "peaks_dropped", "uncertain",
        "peaks with no name are left out, the largest at {file}: row {row}",
        "пики без названия не учтены, наибольший: {file}, строка {row}",
    ),
    "late": (
        "out_of_range", "uncertain",
        "peaks that elute after the last cut are counted in it: {species}",
        "пики, вышедшие после последней фракции, учтены в ней: {species}",
    ),
    "plus_as_hexane": (
        "molar_mass_assumed", "uncertain",
        "C6+ is given the molar mass of n-hexane; set molar_mass or split (16.2.1.3)",
        "для C6+ принята молярная масса н-гексана; задайте molar_mass или split (16.2.1.3)",
    ),
    "resolution": (
        "peak_resolution", "uncertain",
        "the resolution of {pair} is {value}, more than {limit} % below its norm of {norm}; "
        "regenerate the column (12.1.6)",
        "разрешение пиков {pair}, {value}, ниже норматива {norm} более чем на {limit} %; "
        "регенерируйте колонку (12.1.6)",
    ),
    "resolution_low": (
        "peak_resolution", "good",
        "the resolution of {pair} is {value}, below its norm of {norm}; "
        "the column is due for conditioning (13.2)",
        "разрешение пиков {pair}, {value}, ниже норматива {norm}; "
        "колонку пора кондиционировать (13.2)",
    ),
    "mean_of_five": (
        "parallels_disagree", "good",
        "no injections in a row agree, so the mean of all five stands for {species} (14.3, 14.4)",
        "последовательные вводы расходятся, принято среднее из пяти: {species} (14.3, 14.4)",
    ),
    "plus_apart": (
        "fractions_overlap", "good",
        "{species} is a row of its own in the condensate, beside the other phase's fractions "
        "of the same range",
        "{species} — отдельная строка в составе НГК, рядом с фракциями того же диапазона "
        "из другой фазы",
    ),
    "drift": (
        "coefficient_drift", "uncertain",
        "the coefficient is more than {limit} % from the first calibration's for {species} (18.1)",
        "коэффициент отличается от первичного более чем на {limit} %: {species} (18.1)",
    ),
    "trend": (
        "coefficient_drift", "uncertain",
        "the coefficient rises or falls steadily for {species} (18.1)",
        "коэффициент монотонно возрастает или убывает: {species} (18.1)",
    ),
    "overdue": (
        "calibration_overdue", "uncertain",
        "the calibration with {mixture} is {days} days old, over the limit of {limit} (18.1)",
        "градуировка по смеси {mixture} выполнена {days} сут назад, допускается {limit} (18.1)",
    ),
    "expired": (
        "gas_expired", "uncertain",
        "{mixture} was used after its certificate expired",
        "смесь {mixture} использована после окончания срока годности",
    ),
    "control": (
        "control_failed", "bad",
        "the control {mixture} is further than U from its certificate in {species} (18.4)",
        "контрольная проба {mixture} отличается от паспорта более чем на U: {species} (18.4)",
    ),
}  # fmt: skip


class Findings:
    """Gathers broken rules. Components that break one in the same way share a line."""

    def __init__(self) -> None:
        self._broken: dict[tuple[str, str, str, tuple[tuple[str, str | float], ...]], set[Species]]
        self._broken = {}

    def add(
        self, rule: str, side: str, channel: str = "", *species: Species, **details: str | float
    ) -> None:
        self._broken.setdefault((rule, side, channel, tuple(details.items())), set()).update(
            species
        )

    def worded(self) -> tuple[Finding, ...]:
        found = []
        for (rule, side, channel, details), species in self._broken.items():
            reason, quality, en, ru = _RULES[rule]
            en = en.format(species=", ".join(s.en for s in sorted(species)), **_shown(details, "."))
            ru = ru.format(species=", ".join(s.ru for s in sorted(species)), **_shown(details, ","))
            where_en, where_ru = _SIDES[side]
            if channel:
                where_en, where_ru = (
                    f"{where_en}, channel {channel}",
                    f"{where_ru}, канал {channel}",
                )
            found.append(Finding(reason, quality, f"{where_en}: {en}.", f"{where_ru}: {ru}."))
        return tuple(found)


def _shown(details: tuple[tuple[str, str | float], ...], mark: str) -> dict[str, str]:
    return {
        name: value if isinstance(value, str) else f"{value:.5g}".replace(".", mark)
        for name, value in details
    }
