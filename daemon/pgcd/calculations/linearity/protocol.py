"""The protocol of the linearity check."""

from typing import Final

from pgcd.calculations.linearity.result import Linearity
from pgcd.reports.document import (
    COMPONENT,
    Document,
    Figure,
    Grid,
    Notes,
    Signatures,
    Words,
    component_name,
)
from pgcd.reports.figures import as_given, fixed, significant
from pgcd.reports.wording import VERDICT, verdict

_CURVES = [
    COMPONENT,
    Words("Levels (5 needed)", "Уровней (нужно 5)"),
    Words("Slope", "Наклон"),
    Words("Intercept", "Сдвиг"),
    Words("Low-range slope", "Наклон до 0,025 %"),
    Words("R² (0.999 needed)", "R² (нужно 0,999)"),
    VERDICT,
]
_POINTS = [
    Words("Gas", "Смесь"),
    Words("Certified, mol %", "По паспорту, мол. %"),
    Words("Mean area", "Средняя площадь"),
    Words("RSD, %", "СКО, %"),
    Words("Limit, %", "Норматив, %"),
    Words("Residual, %", "Отклонение, %"),
    Words("Limit, %", "Норматив, %"),
    VERDICT,
]
_PERCENTS: Final = ("scatter", "scatter_limit", "residual", "residual_limit")


def protocol(components: dict[str, Linearity], accepted: bool) -> Document:
    curves = [
        [
            component_name(component),
            Figure(one["levels"]),
            significant(one["slope"], 7),
            significant(one["intercept"], 7),
            significant(one["low_range"]["slope"] if one["low_range"] else None, 7),
            fixed(one["r_squared"], 6),
            verdict(one["accepted"]),
        ]
        for component, one in components.items()
    ]
    points = [
        Grid(
            _POINTS,
            [
                [
                    p["gas"],
                    as_given(p["certified"]),
                    significant(p["area"], 7),
                    *(fixed(p[key], 3) for key in _PERCENTS),
                    verdict(p["accepted"]),
                ]
                for p in one["points"]
            ],
            component_name(component),
        )
        for component, one in components.items()
    ]
    conclusion = (
        Notes([Words("The detector is linear.", "Сигнал детектора линеен.")], tone="good")
        if accepted
        else Notes([Words("Linearity is not shown.", "Линейность не подтверждена.")], tone="bad")
    )
    return Document(
        Words("Linearity of the detector", "Линейность сигнала детектора"),
        Words("After GOST 31371.7, annex Б", "По ГОСТ 31371.7, приложение Б"),
        [conclusion, Grid(_CURVES, curves), *points, Signatures([Words("Analyst", "Исполнитель")])],
    )
