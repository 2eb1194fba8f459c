"""Units, coverage factors and words in a composition, as every reader of amounts takes them."""

import pytest

from pgcd.calculations.properties import composition
from pgcd_files.errors import InputError

ROWS = "Метан;93\nАзот;6,9985\nH2S;0,0015\n"
PLAIN = "Компонент;Значение\n" + ROWS
AMOUNTS = {"methane": 93, "nitrogen": 6.9985, "hydrogen_sulfide": 0.0015}
FRACTIONS = "Метан;0,93\nАзот;0,069985\nH2S;0,000015\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "gas.csv").write_text(text, "utf-8")
        found, notes = composition.read(tmp_path / "gas.csv")
        return found, [*map(str, notes)]

    return read


SAME = {
    "a column of units": "component,value,unit\nCH4,93,mol %\nN2,6.9985,%\nH2S,15,ppm\n",
    "russian units": "Вещество;Ед. изм.;Результат\nCH4;% мол.;93\nN2;;6,9985\nH2S;млн⁻¹;15\n",
    "a unit in the cell": PLAIN.replace("0,0015", "15 ppm").replace("93", "93%"),
    "a unit beside the name": PLAIN.replace("H2S;0,0015", "H2S, мкмоль/моль;15"),
    "fractions in the heading": "Name;x (mol/mol)\n" + FRACTIONS,
    "fractions in a row": "Компонент;Молярная доля\n-;доли ед.\n" + FRACTIONS,
    "fractions in the title": "Results in mol/mol\n\ncomponent;value\n" + FRACTIONS,
    "a title that quotes a figure": "Сера менее 5 ppm\n" + PLAIN,
    "names over figures": "Метан;Азот;H2S\n93;6,9985;0,0015\n",
    "a row of units": PLAIN.replace("Значение\n", "Значение\nЕд. изм.;мол. %\n"),
    "mole beside mass": "Компонент;Массовая доля, %;Молярная доля компонента, %\n"
    + ROWS.replace(";", ";1;"),
    "the same below": "Компонент;Содержание;\n;масс. %;мол. %\n" + ROWS.replace(";", ";1;"),
    "a norm beside": "Компонент;Концентрация;\n;Норма;Факт\n" + ROWS.replace(";", ";1;"),
    "a form": "№ п/п;Наименование;Формула;мол. %\n1;2;3;4\n1;Метан;CH4;93\n2;Азот;N2;6,9985\n"
    "3;Сероводород;H2S;0,0015\n;Сумма компонентов;;100\n\n;Начальник лаборатории;;Иванов\n",
    "transposed": "Компонент;Метан;Азот;H2S;Итого\nЕд.;%;%;ppm;%\nЗначение;93;6,9985;15;100\n",
}  # fmt: skip


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_composition_as_people_save_it(read, text):
    found, notes = read(text)
    assert ({c: x for c, (x, _) in found.items()}, notes) == (pytest.approx(AMOUNTS), [])


REFUSED = {
    PLAIN.replace("Значение", "Массовая доля, %"): "give mol %, not 'Массовая доля'",
    PLAIN.replace("Значение", "wt%"): "give mol %, not",
    PLAIN.replace("Значение", "value (% v/v)"): "give mol %, not '% v/v'",
    PLAIN.replace("Значение", "value (lb/MMscf)"): "give mol %, not",
    PLAIN.replace("Значение\n", "Значение\n;об. %\n"): "give mol %, not 'об. %'",
    ";Массовая доля\n" + PLAIN: "give mol %, not 'Массовая доля'",
    "Состав газа, масс. %\n\n" + PLAIN: "give mol %, not 'масс. %'",
    PLAIN + "\nРезультаты даны в масс. %.\n": "give mol %, not 'масс. %'",
    PLAIN.replace("0,0015", "2 мг/м3"): "row 4, column 'Значение': give mol %, not 'мг/м3'",
    PLAIN.replace("H2S", "H2S (mg/m³)"): "row 4.*give mol %, not 'mg/m³'",
    "component,value,unit\nCH4,99,\nH2S,1,grains\n": "row 3.*not 'grains'",
    "component;mol %;mg/m3\nCH4;100;\nH2S;-;7\n": "row 3, column 'mg/m3': give mol %",
    "component;value;Note\nCH4;99;\nH2S;1;ppm\n": "row 3, column 'Note': 'ppm' may be the unit",
    "component;value;basis\nCH4;100;mass\n": "'mass' may be the unit",
    "Массовая доля\n" + PLAIN: "give mol %, not 'Массовая доля'.*",
    "component;value;dilution\nCH4;10;10\n": "not '× 10'",
    "component;Result 1;value;value\nCH4;1;2;3\n": "two columns give 'value'",
    PLAIN.replace("6,9985", "< 7"): "'< 7' is too much to count as not detected",
    PLAIN.replace("6,9985", ""): "a number is needed",
    PLAIN.replace("0,0015", "0,0015*"): "is not a number",
    PLAIN + "Total sulfur;0,002\n": "'Total sulfur'",
    "component;value;U (k=n)\nCH4;100;1\n": "the unit of 'U .k=n.' cannot",
    "component;value;U;k\nCH4;100;1;20\n": "20 is no coverage factor",
    "component;value;unit;U, %\nH2S;15;ppm;5\n": "may be relative",
}


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=REFUSED.values())
def test_what_cannot_be_applied_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "written",
    ["<0,005", "< 50 ppm", "Менее 0,005", "не более 0,005", "less than 0.005", "n.d.", "ND", "н/о",
     "не обнаружено", "Не обн.", "отсутствие", "not detected", "<LOQ", "ниже предела обнаружения",
     "следы", "—"],
)  # fmt: skip
def test_not_detected_is_none_with_a_note(read, written):
    found, notes = read(f"Компонент;Значение\nКислород;{written}\nМетан;100\n")
    assert found["oxygen"] == (0, None)
    assert notes == [f"'Кислород': '{written}' is taken as not detected."]


@pytest.mark.parametrize(
    ("text", "expanded"),
    [
        ("component;value;uncertainty\nCH4;80;0,1", 0.1),
        ("component;value;U(x), %\nCH4;80;0,1", 0.1),
        ("component;value;uncertainty (95 %)\nCH4;80;0,1", 0.1),
        ("component;value;Погрешность (P=0,95), %\nCH4;80;0,1", 0.1),
        ("component;value;uncertainty (k=1)\nCH4;80;0,1", 0.2),
        ("component;value;uncertainty (standard)\nCH4;80;0,1", 0.2),
        ("component;value;u\nCH4;80;0,1", 0.2),
        ("component;value;uncertainty, 1σ\nCH4;80;0,1", 0.2),
        ("component;value;Стандартная неопределённость, мол. %\nCH4;80;0,1", 0.2),
        ("component;value;Расширенная неопределенность при k = 3, %\nCH4;80;0,3", 0.2),
        ("component;value;uncertainty\n;%;k=1\nCH4;80;0,1", 0.2),
        ("component;value;uncertainty;coverage factor\nCH4;80;0,1;1", 0.2),
        ("component;value;uncertainty\nCH4;80;0,1\n\nUncertainties are for k = 1", 0.2),
        ("component;value;u;U\nCH4;80;0,05;0,11", 0.11),
        ("component;value;U, % отн.\nCH4;80;0,5", 0.4),
        ("component;value;Relative standard uncertainty, %\nCH4;80;0,5", 0.8),
        ("component;value;uncertainty, ppm\nCH4;80;1000", 0.1),
        ("component;value;unit;uncertainty\nCH4;800000;ppm;1000", 0.1),
        ("component;value\nCH4;80,0 ± 0,1", 0.1),
        ("Компонент;Результат измерений;\n;Значение;Неопределенность\nCH4;80;0,1", 0.1),
    ],
)
def test_an_uncertainty_comes_out_absolute_and_expanded(read, text, expanded):
    assert read(text)[0]["methane"] == pytest.approx((80, expanded))


def test_a_joint_peak_and_a_column_that_was_not_used_are_noted(read):
    found, notes = read("component;value;basis\nCH4;98;dry\nO2+Ar;1;dry\nC7+;1;dry\n")
    assert [*found] == ["methane", "oxygen", "c7_plus"]
    assert notes == [
        "gas.csv: these columns were not used: 'basis'.",
        "'O2+Ar' is counted as oxygen.",
        "'C7+' is counted as n_heptane.",
    ]


def test_mole_fractions_that_add_up_to_1(read):
    found, notes = read("component,mole fraction,U\nCH4,0.75,0.0025\nN2,0.25,\n")
    assert (found, len(notes)) == ({"methane": (75, 0.25), "nitrogen": (25, None)}, 1)
