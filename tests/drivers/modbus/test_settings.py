import pytest

from pgcd.config.loader import load_config
from pgcd.engine.catalogue import catalogue
from pgcd_drivers.modbus.settings import line_conflicts
from pgcd_drivers.modbus.status import ALARM_PREFIX
from pgcd_files.errors import InputError
from tests.support.modbus import settings_for
from tests.support.stations import merged, modbus_driver, station, write_config

WORD = {"address": 50, "type": "uint16"}


def mapped(**registers):
    return {"registers": registers}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"url": "udp://host:502"}, r"driver.url: give tcp://host:port, rtu\+tcp"),
        ({"url": "rtu:///dev/ttyS0?baud=fast"}, "driver.url: baud must be"),
        ({"url": "rtu:///dev/ttyS0", "unit": 0}, "broadcast"),
        ({"echo": True}, "echo is for RTU and ASCII"),
        ({"boundaries": [101]}, "registers.areas.methane lies across"),
        ({"max_registers": 1}, "longer than max_registers"),
        (mapped(counter=None, time=None), "map counter, new_data or time"),
        (mapped(new_data=WORD), "not both"),
        (mapped(counter=None, new_data={**WORD, "bit": 1, "reset": True}), "whole holding"),
        (mapped(stream=None, select_stream=WORD), "select_stream needs stream"),
        (mapped(stream={"address": 3}), "time and stream overlap at register 3"),
        (mapped(areas={"ethane": None}), "no register for ethane"),
        (mapped(areas={"CH4": WORD}), "names methane a second time"),
        (mapped(reported={"metan!": WORD}), "unknown component"),
        (mapped(stream={"address": 7001, "enron": True}), "need a 32-bit type"),
        (mapped(time={"adress": 2}), "time.adress: unknown key; did you mean 'address'"),
        (mapped(time={"address": None, "type": None, "year": WORD}), "time.month: this key is"),
        (mapped(status={"a/b": WORD}), "letters, digits"),
        (mapped(status={"a": {**WORD, "bits": {"16": {"name": "b"}}}}), "bits 0 to 15, not 16"),
        (mapped(status={"a": {**WORD, "bits": {"1": {"name": "a"}}}}), "'a' names two alarms"),
        (mapped(calibration_flag={**WORD, "sample": 1, "streams": {"1": 2}}), "1 is both"),
    ],
)
def test_a_mistake_is_named_with_its_key(tmp_path, changes, message):
    document = station({"driver": merged(modbus_driver(502), changes)})
    with pytest.raises(InputError, match=message):
        load_config(write_config(tmp_path, document))


def test_flags_may_share_the_status_word():
    registers = {
        "counter": None,
        "new_data": {**WORD, "bit": 0},
        "status": {"word": {**WORD, "ignore": [0]}},
    }
    settings = settings_for(registers=registers)
    (block,) = settings.plan(settings.registers.watched())
    assert block.decode(b"\x00\x05") == {"new_data": 1, "status.word": 4}


def test_analyzers_on_one_line_must_agree_about_it():
    urls = {"a": "rtu:///dev/x", "b": "rtu:///dev/x?baud=9600", "c": "rtu:///dev/x?baud=19200"}
    (conflict,) = line_conflicts({name: settings_for(url) for name, url in urls.items()})
    assert str(conflict).startswith("analyzers.c.driver: it shares /dev/x with a")


def test_no_alarm_of_ours_can_be_taken_by_a_status_bit():
    assert not [name for name in catalogue() if name.startswith(ALARM_PREFIX)]
