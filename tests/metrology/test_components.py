import tomllib
from importlib.resources import files

import pytest

from pgcd.metrology.components import component_id, listed_id, misspelt

KNOWN = {
    "isobutane": ["2-метилпропан", "2-Methylpropane", "Propane, 2-methyl-", "Бутан (изо)"],
    "isopentane": ["2-метилбутан", "Butane, 2-methyl-"],
    "neopentane": ["2,2-Диметилпропан", "Propane, 2,2-dimethyl-"],
    "n_butane": ["Бутан (C4H10)", "Butane, n-"],
    "methane": ["Метан (CH4)", "CH4 (methane)"],
    "oxygen": ["O2+Ar", "Ar + O2", "О2/Ar", "кислород и аргон"],
    "nitrogen": ["азот+кислород", "N2+O2+Ar", "Nitrogen & oxygen"],
    "c7_plus": ["C7+", "С7+высшие", "heptanes plus"],
    "carbon_dioxide": ["Оксид углерода (IV)"],
    None: ["Метан (C2H6)", "CO2+N2", "air", "Гексан (изо)", "ethane+ethylene"],
}  # fmt: skip
OTHER_SUBSTANCES = """ethanol propanol butanol hexanol methanal ethanal propanal propanone propyne
butyne hexene heptene octene nonene decene isopentene isoprene isohexane isooctane i-hexane i-octane
cyclohexene cyclopentene cyclobutane cycloheptane cyclopropane 3-ethylpentane 2-methylhexane xylene
2,3-dimethylpentane 2,4-dimethylbutane 2,2-diethylpropane 2-methylpentene ethanethiol propylbenzene
methylamine krypton xenon ozone NO2 N2O SO3 HCl CH2O C3H4 C5H10 C8H10 C9H20S C11+ этанол пропанол
метаналь пропин бутин гексен гептен октен изопрен изогексан изооктан циклогексен циклогептан бензин
ксилол 3-этилпентан 2-метилгексан 2-метилпентен этилмеркаптан этантиол диэтилпропан""".split()  # noqa: SIM905


@pytest.mark.parametrize(("component", "names"), KNOWN.items())
def test_systematic_names_and_joint_peaks(component, names):
    assert {name: component_id(name) for name in names} == dict.fromkeys(names, component)


def test_a_synonym_takes_no_name_from_another_component():
    table = tomllib.loads(files("pgcd.metrology").joinpath("synonyms.toml").read_text("utf-8"))
    for component, names in table.items():
        assert listed_id(component) == component
        assert {(listed_id(name) or component, component_id(name)) for name in names} == {
            (component, component)
        }


def test_a_hint_never_suggests_another_substance():
    assert {
        name: near for name in OTHER_SUBSTANCES if (near := component_id(name) or misspelt(name))
    } == {}


@pytest.mark.parametrize(
    ("slip", "meant"),
    [("etane", "ethane"), ("metahne", "methane"), ("nitrogene", "nitrogen"), ("прорпан", "propane"),
     ("Изабутан", "isobutane"), ("кислорд", "oxygen"), ("carbon doixide", "carbon_dioxide")],
)  # fmt: skip
def test_a_slip_of_the_pen_gets_its_hint(slip, meant):
    assert misspelt(slip) == meant
