"""Bytes to values, and values to an injection. Expected bytes are IEEE 754 and two's complement."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgcd_drivers import LinkError
from pgcd_drivers.modbus.analysis import injection_of
from pgcd_drivers.modbus.framing import Deframer, Frame, encode
from pgcd_drivers.modbus.pdu import ReplyError, read_request, write_request
from pgcd_drivers.modbus.register_map import DATE_FIELDS
from pgcd_drivers.modbus.registers import Register
from tests.support.modbus import framed, settings_for

MOSCOW = ZoneInfo("Europe/Moscow")
AREAS = {"counter": 1, "areas.methane": 9000, "areas.ethane": 500}


@pytest.mark.parametrize(
    ("keys", "words", "value"),
    [
        ({"type": "float32"}, "47F1 2000", 123456),
        ({"type": "float32", "order": "CDAB"}, "2000 47F1", 123456),
        ({"type": "float32", "order": "BADC"}, "F147 0020", 123456),
        ({"type": "float32", "order": "DCBA"}, "0020 F147", 123456),
        ({"type": "float64"}, "4009 21FB 5444 2D18", 3.141592653589793),
        ({"type": "float64", "order": "CDAB"}, "2D18 5444 21FB 4009", 3.141592653589793),
        ({"type": "float64", "order": "DCBA"}, "182D 4454 FB21 0940", 3.141592653589793),
        ({"type": "uint32"}, "FFFF FFFE", 4294967294),
        ({"type": "int32", "order": "CDAB"}, "FFFE FFFF", -2),
        ({"type": "uint16"}, "FF38", 65336),
        ({"type": "uint16", "order": "BADC"}, "0100", 1),
        ({"type": "int16", "scale": 0.25, "offset": 100}, "FF38", 50),
    ],
)
def test_types_orders_and_scaling(keys, words, value):
    register = Register(address=0, **keys)
    assert register.decode(bytes.fromhex(words)) == value
    assert register.encode(value) == bytes.fromhex(words)


def test_an_exchange_captured_from_an_enron_device():
    enron = {"type": "float32", "enron": True}
    areas = {"methane": {"address": 7001, **enron}, "ethane": {"address": 7002, **enron}}
    settings = settings_for(registers={"areas": areas})
    (block,) = settings.plan(settings.registers.data())
    assert encode("rtu", Frame(1, block.request.pdu)) == bytes.fromhex("01 03 1B 59 00 02 12 FC")
    reply = bytes.fromhex("01 03 08 47 31 30 00 00 00 00 00 F5 32")
    (frame,) = Deframer("rtu", (1,), requests=False).feed(reply)
    assert block.decode(block.request.data(frame.pdu)) == {
        "areas.methane": 45360,
        "areas.ethane": 0,
    }
    with pytest.raises(ReplyError, match="8 bytes instead of 4; try enron = true"):
        read_request("holding", 7001, 2, 2).data(frame.pdu)


def test_a_write_to_an_enron_register_is_one_register_of_four_bytes():
    register = Register(address=5001, type="uint32", enron=True)
    assert write_request(register, 2).pdu == bytes.fromhex("10 1389 0001 04 00000002")


def row(count, first=100, step=2, **keys):
    return {n: Register(address=first + step * n, type="float32", **keys) for n in range(count)}


@pytest.mark.parametrize(
    ("registers", "keys", "reads"),
    [
        (row(3), {}, [(100, 6)]),
        (row(2, step=3), {}, [(100, 2), (103, 2)]),
        (row(1) | {"x": row(1, 102, table="input")[0]}, {}, [(100, 2), (102, 2)]),
        (row(63), {}, [(100, 124), (224, 2)]),
        (row(63, 7001, 1, enron=True), {}, [(7001, 62), (7063, 1)]),
        (row(3), {"max_registers": 5}, [(100, 4), (104, 2)]),
        (row(3), {"boundaries": [102]}, [(100, 2), (102, 4)]),
    ],
)
def test_neighbours_share_a_request_within_the_limits(registers, keys, reads):
    assert [(b.address, b.count) for b in settings_for(**keys).plan(registers)] == reads


def time_from(fields, zone=MOSCOW, **keys):
    time = {name: {"address": 10 + n} for n, name in enumerate(DATE_FIELDS[: len(fields)])}
    values = {f"time.{name}": value for name, value in zip(DATE_FIELDS, fields, strict=False)}
    injection = injection_of(settings_for(registers={"time": time | keys}), AREAS | values, zone)
    assert injection.time_invalid == (injection.time is None)
    return injection.time


def test_date_fields():
    assert time_from([2026, 12, 21, 9, 30, 15]) == datetime(2026, 12, 21, 6, 30, 15, tzinfo=UTC)
    assert time_from([26, 12, 21, 9, 30], utc=True) == datetime(2026, 12, 21, 9, 30, tzinfo=UTC)
    assert time_from([2026, 2, 30, 0, 0, 0]) is time_from([0] * 6) is None


def test_an_hour_that_comes_twice_is_the_one_nearer_to_now():
    berlin = ZoneInfo("Europe/Berlin")
    assert time_from([2020, 10, 25, 2, 30], berlin) == datetime(2020, 10, 25, 1, 30, tzinfo=UTC)


@given(st.lists(st.floats() | st.integers(0, 70000).map(float), min_size=6, max_size=6))
def test_any_date_fields_give_a_time_or_none(fields):
    time = time_from(fields)
    assert time is None or time.astimezone(MOSCOW).month == int(fields[1])


@pytest.mark.parametrize(("flag", "stream"), [(0, "4"), (1, "9"), (2, "calibration_flag 2")])
def test_a_calibration_flag_chooses_the_stream_and_a_manual_run_is_no_sample(flag, stream):
    registers = {"calibration_flag": {"address": 16, "sample": 0, "streams": {"1": 9}}}
    settings = settings_for(registers=registers, default_stream=4)
    assert injection_of(settings, AREAS | {"calibration_flag": flag}, UTC).stream == stream


def test_retention_and_reported_values_are_passed_on_unless_they_are_no_numbers():
    word = {"type": "uint16"}
    registers = {
        "retention": {"CH4": {"address": 300, **word}},
        "reported": {"CH4": {"address": 301, **word}, "C2H6": {"address": 302, **word}},
    }
    values = {"retention.methane": 52, "reported.methane": 95, "reported.ethane": float("nan")}
    injection = injection_of(settings_for(registers=registers), AREAS | values, UTC)
    assert (injection.retention, injection.reported) == ({"methane": 52}, {"methane": 95})


FRAMINGS = st.sampled_from(["tcp", "rtu", "ascii"])
LIKELY_BYTES = st.lists(
    st.binary(max_size=8)
    | st.sampled_from([b"\x01", b"\x01\x03", b"\x01\x2b\x0e", b":01", b"\r\n"])
).map(b"".join)


@given(FRAMINGS, st.booleans(), st.lists(LIKELY_BYTES, max_size=6))
def test_garbage_gives_only_frames_that_were_really_sent(framing, requests, chunks):
    deframer, frames = Deframer(framing, (1,), requests=requests), []
    try:
        for chunk in chunks:
            frames += deframer.feed(chunk)
    except LinkError:
        assert framing == "tcp"
    for unit, pdu, transaction in frames:
        assert (
            framed(framing, unit, pdu, transaction.to_bytes(2)).upper() in b"".join(chunks).upper()
        )


@given(FRAMINGS, st.binary(min_size=2, max_size=250), st.integers(1, 9))
def test_a_reply_is_found_however_it_is_cut(framing, data, size):
    pdu = bytes([3, len(data)]) + data
    stream = framed(framing, 1, pdu)
    deframer = Deframer(framing, (1,), requests=False, awaited=b"\x01" + pdu[:2])
    frames = [f for n in range(0, len(stream), size) for f in deframer.feed(stream[n : n + size])]
    assert frames == [Frame(1, pdu)]


def test_data_that_looks_like_a_frame_is_still_data():
    pdu = b"\x03\x08" + framed("rtu", 1, b"\x83\x02") + bytes(3)
    deframer = Deframer("rtu", (1,), requests=False, awaited=b"\x01\x03\x08")
    assert [f for b in framed("rtu", 1, pdu) for f in deframer.feed(bytes([b]))] == [Frame(1, pdu)]


@given(st.sampled_from(["rtu", "ascii"]), st.binary(min_size=4, max_size=4), st.data())
def test_a_flipped_bit_never_changes_the_number(framing, data, draw):
    stream = bytearray(framed(framing, 1, b"\x03\x04" + data))
    stream[draw.draw(st.integers(0, len(stream) - 1))] ^= 1 << draw.draw(st.integers(0, 7))
    frames = Deframer(framing, (1,), requests=False).feed(bytes(stream))
    assert frames in ([], [Frame(1, b"\x03\x04" + data)])


@pytest.mark.parametrize("framing", ["rtu", "ascii"])
def test_an_endless_line_is_not_kept(framing):
    deframer = Deframer(framing, (1,), requests=False)
    assert not any(deframer.feed(chunk) for chunk in [b":", *[b"0" * 4096] * 50])
    assert len(deframer._buffer) < 1000
    assert deframer.feed(framed(framing, 1, b"\x83\x02")) == [Frame(1, b"\x83\x02")]


@given(st.binary(min_size=1, max_size=8) | st.binary(max_size=6).map(b"\x03\x04".__add__))
def test_only_the_exact_answer_gives_data(reply):
    request = read_request("holding", 100, 2, 2)
    if reply[:2] == b"\x03\x04" and len(reply) == 6:
        assert request.data(reply) == reply[2:]
    else:
        with pytest.raises(ReplyError, match="the read of holding registers 100–101"):
            request.data(reply)
