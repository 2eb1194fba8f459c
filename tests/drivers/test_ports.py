from contextlib import suppress

import pytest

from pgcd_drivers import LinkError
from pgcd_drivers.ports import SerialPort, TcpPort, open_port, serial_port, tcp_port
from tests.support.processes import free_port
from tests.support.serial import PtyPair


def test_urls():
    assert tcp_port("tcp://[::1]", 502) == TcpPort("::1", 502)
    assert serial_port("rtu:///dev/ttyS0") == SerialPort("/dev/ttyS0", 9600, 8, "N", 1)
    assert serial_port("ascii:///dev/x?baud=1200&bits=7&parity=e&stop=2") == SerialPort(
        "/dev/x", 1200, 7, "E", 2
    )


@pytest.mark.parametrize(
    ("parse", "url", "cause"),
    [
        (tcp_port, "tcp://host", "tcp://host:port"),
        (tcp_port, "tcp://a..b:1", "not a host"),
        (serial_port, "rtu://dev/ttyS0", "three slashes"),
        (serial_port, "rtu:///dev/ttyS0?baudrate=9600", "unknown option 'baudrate'"),
        (serial_port, "rtu:///dev/ttyS0?baud=0", "baud must be"),
        (serial_port, "rtu:///dev/ttyS0?parity=X", "N or E or O"),
    ],
)
def test_a_bad_url_says_why(parse, url, cause):
    with pytest.raises(ValueError, match=cause):
        parse(url)


async def test_every_byte_crosses_a_serial_line_and_its_loss_is_seen(tmp_path):
    data = bytes(range(256)) * 300
    with PtyPair(tmp_path) as pair:
        async with (
            open_port(SerialPort(str(pair.near)), 1) as (reader, _),
            open_port(SerialPort(str(pair.far)), 1) as (_, writer),
        ):
            writer.write(data)
            assert await reader.readexactly(len(data)) == data
            with pytest.raises(LinkError, match="another program"):
                await open_port(SerialPort(str(pair.near)), 1).__aenter__()
            pair.unplug()
            with suppress(OSError):
                assert await reader.read(1) == b""


async def test_a_port_that_cannot_be_opened_says_why(tmp_path):
    (tmp_path / "plain").touch()
    for port, cause in [
        (SerialPort(str(tmp_path / "absent")), "absent: No such file"),
        (SerialPort(str(tmp_path / "plain")), "cannot be set to 9600 8N1"),
        (TcpPort("127.0.0.1", free_port()), "Connection refused"),
    ]:
        with pytest.raises(LinkError, match=cause):
            await open_port(port, 30).__aenter__()
