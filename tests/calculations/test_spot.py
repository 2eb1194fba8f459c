"""10.7. Ethane at 5 mol % under method V has U = 0.201, so two results may differ by 0.281."""

import pytest

from pgcd_files.errors import InputError
from tests.support.calc import calc, calc_json
from tests.support.stations import CALIBRATION, LINE, areas_of, station, write_config, write_table


def injection(ethane, gain=1.0):
    return LINE, areas_of({"methane": 97 - ethane, "ethane": ethane, "nitrogen": 3}, gain)


@pytest.fixture
def arguments(tmp_path):
    def write(rows):
        table = write_table(tmp_path / "spot.csv", rows)
        return "spot", table, "--config", write_config(tmp_path, station())

    return write


def test_the_first_consecutive_pair_that_agrees_is_averaged(arguments, tmp_path):
    rows = CALIBRATION + [injection(x) for x in (4.5, 4.86, 5.14, 5.15)]
    (sample,) = calc_json(*arguments(rows))["samples"]
    ethane = sample["components"]["ethane"]
    assert ethane["results"] == pytest.approx([4.86, 5.14])
    assert (ethane["limit"], ethane["text"]) == (pytest.approx(1.4 * 0.201), "5.00 ± 0.20")
    assert sample["quality"] == "good"
    assert "5,00 ± 0,20" in calc(
        *arguments(rows), "--language", "ru", "--report", tmp_path / "p.html"
    )
    assert "Точечные пробы" in (tmp_path / "p.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("injections", "outcome"),
    [
        ([injection(5)], "incomplete"),
        ([injection(4.855), injection(5.145)], "incomplete"),
        ([injection(5), injection(5, gain=0.9), injection(5)], "incomplete"),
        ([injection(x) for x in (4, 5, 4, 5, 4, 4)], "unstable"),
    ],
)
def test_a_sample_with_no_such_pair_has_no_result(arguments, injections, outcome):
    (sample,) = calc_json(*arguments(CALIBRATION + injections), status=1)["samples"]
    assert sample["outcome"] == outcome
    assert all(figures["value"] is None for figures in sample["components"].values())


def test_samples_with_no_calibration_are_refused(arguments):
    with pytest.raises(InputError, match="must begin with the injections of low, high"):
        calc(*arguments([injection(5)] * 2))


def test_a_reference_gas_parts_two_samples_on_one_stream(arguments):
    rows = CALIBRATION + [injection(5)] * 2 + CALIBRATION[:1] + [injection(8)] * 2
    table = calc_json(*arguments(rows))["samples"]
    assert [sample["components"]["ethane"]["value"] for sample in table] == pytest.approx([5, 8])


def test_no_injection_is_passed_over_in_silence(arguments):
    rows = [injection(7)] * 2 + CALIBRATION + [injection(5)] * 5
    answer = calc_json(*arguments(rows))
    assert [sample["unused"] for sample in answer["samples"]] == [3]
    (warning,) = answer["warnings"]
    assert "the sample on stream 1 gave no result" in warning
    assert "Later injections not used: 3." in calc(*arguments(rows))
