"""From weighings and peaks back to the composition from which they were made."""

import json
from datetime import UTC

import pytest

from pgcd.calculations.condensate import METHOD
from pgcd.calculations.laboratory.files import Source
from pgcd.metrology.condensate import CALCULATION
from pgcd.metrology.condensate.tables import standard_tables
from tests.support.condensate import GAS, LIQUID, recombined, values


@pytest.mark.parametrize(
    ("basis", "relative", "internal_standard"),
    [
        ("mole", False, False),
        ("mole", True, False),
        ("mass", False, False),
        ("mass", True, False),
        ("mass", False, True),
        ("mass", True, True),
    ],
)
def test_the_known_composition_comes_back(lab, basis, relative, internal_standard):
    figures = lab.figures(lab.job(basis, relative, internal_standard))
    assert figures["warnings"] == []
    assert figures["gas"]["raw_total"] == pytest.approx(98)
    assert figures["liquid"]["raw_total"] == pytest.approx(100)
    assert values(figures["gas"], "mole") == pytest.approx(GAS)
    assert values(figures["liquid"], basis) == pytest.approx(LIQUID)
    mole, mass = recombined(GAS, LIQUID, basis)
    assert values(figures["condensate"], "mole") == pytest.approx(mole)
    assert values(figures["condensate"], "mass") == pytest.approx(mass)


@pytest.mark.parametrize(("relative", "percent"), [(False, 19 - 0.3 * 21), (True, 22 - 0.2 * 21)])
def test_the_column_of_table_4_follows_each_components_coefficient(lab, relative, percent):
    components = lab.figures(lab.job("mole", relative))["liquid"]["components"]
    assert components["C7"]["mole"]["uncertainty"] == pytest.approx(21 * percent / 100)
    assert components["propane"]["mole"]["uncertainty"] == pytest.approx(1.2 * (21 - 0.6) / 100)


@pytest.mark.parametrize("side", ["gas", "liquid"])
def test_a_ready_composition_stands_in_for_either_side(lab, side):
    job = lab.job()
    job[side] = {"mole_percent": GAS} if side == "gas" else {"mass_percent": LIQUID}
    assert values(lab.figures(job)["condensate"], "mass") == pytest.approx(
        recombined(GAS, LIQUID)[1]
    )


def test_the_journals_json_gives_the_same_outcome_with_no_files(lab):
    lab.run(lab.job("mass", True, True))
    job, rules = METHOD.read_job(Source(lab.folder / "job.toml", UTC)), standard_tables()
    for path in lab.folder.iterdir():
        path.unlink()
    kept = [
        type(model).model_validate(json.loads(json.dumps(dump, sort_keys=True)))
        for model in (job, rules)
        for dump in [model.model_dump(mode="json", by_alias=True)]
    ]
    assert CALCULATION.run(*kept) == CALCULATION.run(job, rules)
