import re
from datetime import date

import pytest
from click.testing import CliRunner

from pgcd.cli.validate import command
from pgcd_files.errors import InputError
from pgcd_messages import Message
from tests.support.data import ROOT
from tests.support.stations import modbus_driver, station, write_config

ENGLISH = re.compile("[A-Za-z]{2} (?!run)[a-z]{2}")
PAST = date(2020, 1, 1)


def validate(path, *options, locale="C"):
    words = ["--config", str(path), *options]
    return CliRunner().invoke(command, words, env={"LC_ALL": locale}, catch_exceptions=False).stdout


def test_the_reference_draws_no_warning_and_is_named_in_full(monkeypatch):
    monkeypatch.chdir(ROOT)
    said = validate("config.toml")
    assert "warning" not in said
    assert "table 3" not in said
    assert said.endswith(f"{ROOT / 'config.toml'}: valid\n")
    assert "ethane at 12–15 mol %; these have 2 and 7" in validate(
        "config.toml", "--recommendations"
    )


def test_two_servers_on_one_port_fail(tmp_path):
    broker = {"url": "mqtt://localhost:8080", "embedded": True}
    with pytest.raises(InputError, match=r"http\.listen and mqtt\.url both listen on port 8080"):
        validate(write_config(tmp_path, station(http={}, mqtt=broker)))


def test_warnings_in_russian(tmp_path):
    helium = {"value": 0.01, "uncertainty": 0.001, "measured": PAST}
    analyzer = {
        "gas_day_start": "06.30",
        "instrument": {"verified_until": PAST},
        "streams": {"1": {"constant": {"helium": helium}}, "3": None},
    }
    low = {"expires": PAST, "composition": {"methane": 95}, "uncertainty": {"ethane": 1}}
    document = station(analyzer, gases={"low": low}, station={"timezone": "Etc/GMT+3"})
    said = validate(write_config(tmp_path, document), "--recommendations", locale="ru_RU.UTF-8")
    assert said.count(": предупреждение: ") == 10
    assert not ENGLISH.search(said), said


@pytest.mark.parametrize(
    "document",
    [
        station({"purge_injections": 1.5, "auto_recalibrate": "да", "methane": "нет"}),
        station({"purge_injections": 101, "check_overdue_h": 0, "components": 1, "streams": None}),
        station({"health": {"least_sigma": "много", "baseline_points": 1}, "instrument": []}),
        station(
            station={"id": 1, "data_dir": 2, "organisation": "я" * 301}, analyzers={"gc1": None}
        ),
        station(station={"limits_file": "нет.toml"}),
        station(http={"listen": "127.0.0.1:порт"}, mqtt={"url": "mqtt://127.0.0.1:99999"}),
        station(modbus_server={"url": "tcp://[::1", "allow": ["10.0.0.7/24", "все"]}),
        station({"driver": modbus_driver("порт") | {"write_function": 5, "pol_s": 1}}),
        station({"driver": {"type": "text", "time_format": "%Q", "peaks": {"header": "("}}}),
    ],
)
def test_errors_in_russian(tmp_path, document):
    with pytest.raises(InputError) as refusal:
        validate(write_config(tmp_path, document))
    for line in Message.of(refusal.value).say("ru").split("\n"):
        assert re.search("[а-я]{2} ", line), line
        assert not ENGLISH.search(line), line
