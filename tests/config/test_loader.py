from datetime import UTC, datetime

import pytest

from pgcd.config.loader import load_config
from pgcd.metrology.laboratory import METHODS
from pgcd_files.errors import InputError
from tests.support.laboratory import write_csv
from tests.support.stations import merged, modbus_driver, station, write_config

FOLDER = {"type": "folder", "path": "in"}
MISSPELT = {"Метаан": {"address": 900, "type": "float32"}}


@pytest.fixture
def load(tmp_path):
    return lambda document: load_config(write_config(tmp_path, document))


def laboratory(method="air", **keys):
    return station(analyzers={"gc1": None, "lab": {"method": method, **keys}}, gases=None)


@pytest.mark.parametrize("method", METHODS)
def test_a_laboratory_needs_only_its_method_and_a_folder(load, method, tmp_path):
    analyzer = load(laboratory(method, driver=FOLDER)).analyzers["lab"]
    assert analyzer.setup.laboratory.settings.method == method
    assert analyzer.driver.path == tmp_path / "in"


def test_only_jobs_are_taken_from_a_condensate_folder_unless_told_otherwise(load):
    def pattern(**keys):
        return load(laboratory("condensate", driver=FOLDER | keys)).analyzers["lab"].driver.pattern

    assert (pattern(), pattern(pattern="*.job")) == (("*.toml",), ("*.job",))


def test_tables_are_found_beside_the_config_and_change_its_digest(load, tmp_path):
    def digest(factor):
        write_csv(tmp_path / "own.csv", "name,sensitivity,kind", [("CH4", factor, "saturated")])
        return load(laboratory(components_file="own.csv")).analyzers["lab"].setup.digest

    assert digest(1) == digest(1) != digest(2)


def test_a_file_is_read_in_the_stations_zone(load, tmp_path):
    analyzer = load(laboratory("mass-spectrum", stream="факел")).analyzers["lab"]
    path = write_csv(tmp_path / "a.csv", "time,mass,height", [("01.03.2026 12:00", 15, 80)])
    (injection,) = analyzer.read_file(path)
    assert (injection.stream, injection.time) == ("факел", datetime(2026, 3, 1, 9, tzinfo=UTC))
    (copy,) = analyzer.read_file(path.rename(tmp_path / "b.csv"))
    assert copy.job == injection.job


@pytest.mark.parametrize(("written", "method"), [("v", "V"), ("В", "V"), ("Б", "B"), ("B", "B")])
def test_natural_gas_methods_in_both_scripts(load, written, method):
    changes = {"method": written} | ({} if method == "V" else {"check_gas": None})
    analyzer = load(station(changes)).analyzers["gc1"]
    assert (analyzer.setup.natural_gas.settings.method, analyzer.read_file) == (method, None)


def test_a_changed_driver_changes_the_setup(load):
    one, other = (load(station({"driver": modbus_driver(port)})) for port in (502, 503))
    assert one.analyzers["gc1"].setup.driver != other.analyzers["gc1"].setup.driver


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (laboratory("stiched"), "lab.method: unknown method 'stiched'; did you mean 'stitched'"),
        (laboratory("mass_spectrum"), "did you mean 'mass-spectrum'"),
        (
            laboratory("C"),
            "choose from A, B, V, reported, stitched, condensate, mass-spectrum, air",
        ),
        (laboratory(["air"]), "lab.method: unknown method"),
        (station({"method": None}), "gc1.method: this key is required; choose from A"),
        (
            laboratory(eror_percent=20),
            "lab.eror_percent: unknown key; did you mean 'error_percent'",
        ),
        (laboratory(strem="a"), "lab.strem: unknown key; did you mean 'stream'"),
        (laboratory(stream="a/b"), "lab.stream: a name cannot contain '/'"),
        (laboratory(air="outdoor"), "lab.air: must be 'workplace' or 'ambient'"),
        (laboratory(components_file="none.csv"), "analyzers.lab: .*none.csv"),
        (laboratory(components_file="a\0b"), "lab.components_file: a path cannot contain a NUL"),
        (laboratory(driver=modbus_driver(502)), 'lab.driver.type: .* needs "folder"'),
        (laboratory(driver={"type": "foldr"}), "unknown driver 'foldr'; did you mean 'folder'"),
        (laboratory(driver={"path": "in"}), "lab.driver.type: this key is required"),
        (laboratory(driver="folder"), "lab.driver: must be a table"),
        (laboratory(driver={"type": "folder"}), "lab.driver.path: this key is required"),
        (station(station=None), "station: this key is required"),
        (station(mqqt={"url": "x"}), "mqqt: unknown key; did you mean 'mqtt'"),
        (station(analyzers={"gc1": None}), "analyzers: .*at least 1"),
        (station(analyzers={"station": {"method": "air"}}), "kept for the station's own alarms"),
        (station(analyzers={"a+b": {"method": "air"}}), r"a name cannot contain '\+'"),
        (station({"check_gas": "lo"}), "gc1.check_gas: .*did you mean 'low'"),
        (station({"components": ["methane", "etane"]}), "did you mean 'ethane'"),
        (
            station({"driver": merged(modbus_driver(502), {"registers": {"areas": MISSPELT}})}),
            "gc1.driver.registers.areas: unknown component 'Метаан'; did you mean 'methane'",
        ),
    ],
)
def test_errors_name_the_file_the_key_and_the_cause(load, document, message):
    with pytest.raises(InputError, match=rf"config\.toml: .*{message}"):
        load(document)


def test_parts_that_contradict_each_other(load):
    server = {"url": "tcp://127.0.0.1:1502", "units": {"1": "gc1/lin1"}}
    with pytest.raises(InputError, match=r"modbus_server\.units\.1: .*did you mean 'gc1/line1'"):
        load(station(modbus_server=server))
    document = station({"driver": modbus_driver(0) | {"url": "rtu:///dev/ttyS9?baud=9600"}})
    document["analyzers"]["gc2"] = merged(
        document["analyzers"]["gc1"], {"driver": {"url": "rtu:///dev/ttyS9?baud=19200", "unit": 2}}
    )
    with pytest.raises(InputError, match=r"gc2\.driver: it shares .* with gc1"):
        load(document)


def test_only_the_daemon_needs_drivers(load):
    with pytest.raises(InputError, match=r"analyzers\.lab\.driver: this table is required"):
        load(laboratory()).require_drivers()


def test_a_file_that_is_missing_or_not_toml(tmp_path):
    path = tmp_path / "config.toml"
    with pytest.raises(InputError, match=r"config\.toml"):
        load_config(path)
    path.write_text("[station]\nid = north\n")
    with pytest.raises(InputError, match=r"config\.toml: .*line 2"):
        load_config(path)
