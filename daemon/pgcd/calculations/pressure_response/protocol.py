"""The protocol of the responses to air pressure."""

from pgcd.metrology.gost31371.pressure_response import PressureResponse
from pgcd.reports.document import (
    COMPONENT,
    Document,
    Facts,
    Figure,
    Grid,
    Notes,
    Text,
    Words,
    component_name,
)
from pgcd.reports.figures import fixed
from pgcd_messages import Message


def protocol(
    fits: dict[str, PressureResponse], pressures: list[float], notes: list[Message]
) -> Document:
    header = [
        COMPONENT,
        Words("Coefficient, % per kPa", "Коэффициент, % на кПа"),
        Words("Scatter before, %", "СКО до поправки, %"),
        Words("After, %", "После, %"),
        Words('With "ideal", %', "С поправкой «ideal», %"),
    ]
    rows: list[list[Text | None]] = [
        [
            component_name(component),
            Figure(f"{fit['coefficient']:+.3f} ± {fit['uncertainty']:.3f}"),
            *(
                fixed(s, 3)
                for s in (fit["scatter_before"], fit["scatter_after"], fit["scatter_ideal"])
            ),
        ]
        for component, fit in fits.items()
    ]
    table = ", ".join(f"{component} = {fit['coefficient']:.3f}" for component, fit in fits.items())
    for_config = Words("For the config", "Для конфигурации")
    facts = [
        (Words("Injections", "Вводов"), Figure(len(pressures))),
        (
            Words("Pressure, kPa", "Давление, кПа"),
            Figure(f"{min(pressures):.1f}–{max(pressures):.1f}"),
        ),
    ]
    return Document(
        Words("Response to air pressure", "Зависимость отклика от атмосферного давления"),
        Figure("A = A₀·(1 + c/100·(P − 101.325))"),
        [
            Facts(facts),
            Grid(header, rows),
            *([Notes(notes, tone="uncertain")] if notes else []),
            *([Notes([f"pressure_correction = {{ {table} }}"], for_config)] if fits else []),
        ],
    )
