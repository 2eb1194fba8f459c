import json
import re
import shutil
import subprocess
import time

import aiomqtt
import pytest
import yaml

from pgcd.records.encoding import iso
from tests.support.data import ROOT
from tests.support.processes import eventually
from tests.support.servers import Mosquitto, mosquitto_passwords
from tests.support.sinks import station_with

COMPOSE = ROOT / "deploy" / "compose"
SERVICES = yaml.safe_load((COMPOSE / "compose.yaml").read_text())["services"]


def test_every_secret_is_required_and_is_made_once(tmp_path):
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service.get("environment", {}).items()
        if re.search("PASSWORD|SECRET|TOKEN", name)
    ]
    required = {re.fullmatch(r"\$\{(\w+):\?.+\}", secret)[1] for secret in secrets}
    script, env = shutil.copy(COMPOSE / "make-passwords", tmp_path), tmp_path / ".env"
    subprocess.run([script], check=True)
    first = env.read_text()
    subprocess.run([script], check=True)
    made = dict(line.split("=") for line in first.splitlines())
    assert made.keys() == required
    assert len({value for value in made.values() if len(value) == 48}) == len(required)
    assert (env.read_text(), env.stat().st_mode & 0o777) == (first, 0o600)


def test_mounted_files_exist_and_ports_are_on_loopback_by_default():
    for service in SERVICES.values():
        assert all(port.startswith("${BIND:-127.0.0.1}:") for port in service["ports"])
        mounted = [volume.split(":")[0] for volume in service["volumes"] if volume[0] == "."]
        assert mounted
        assert all((COMPOSE / path).exists() for path in mounted)


@pytest.fixture
def broker(tmp_path, launch):
    """The shipped config and ACL, at this test's own address and paths."""
    mosquitto_passwords(tmp_path / "passwords", north="pw", south="pw", scada="pw", dispatcher="pw")
    shipped = (COMPOSE / "mosquitto" / "mosquitto.conf").read_text()
    shipped = shipped.replace("/mosquitto/config", str(COMPOSE / "mosquitto"))
    shipped = re.sub(r"(?m)^(listener|persistence_location) .*", "", shipped)
    return launch(Mosquitto(tmp_path, settings=shipped.replace("/mosquitto/data", str(tmp_path))))


def as_user(name):
    return lambda client: client.username_pw_set(name, "pw")


async def test_the_acl_lets_a_station_do_all_its_work(tmp_path, broker, subscribe):
    (tmp_path / "secret").write_text("pw")
    login = {"url": broker.url, "username": "north", "password_file": "secret"}
    mqtt = login | {"commands": ["check"], "plain_numbers": True}
    scada = subscribe(broker.port, "#", as_user("scada"))
    dispatcher = subscribe(broker.port, "pgcd/+/+/reply/+", as_user("dispatcher"))
    scada.client.publish("spBv1.0/STATE/scada", '{"online": true, "timestamp": 1}', 1, retain=True)
    sections = {"mqtt": mqtt, "sparkplug": login | {"primary_host": "scada"}}
    async with station_with(tmp_path, **sections) as station:
        await station.sample()
        await station.drained()
        for user, client in (("scada", scada.client), ("dispatcher", dispatcher.client)):
            request = {"id": user, "who": user, "time": iso(time.time() + 0.001)}
            client.publish(
                "pgcd/north/gc1/request/check", json.dumps(request), 1
            ).wait_for_publish()
        await eventually(lambda: dispatcher.messages)
    assert [record["who"] for record in station.records("command")] == ["mqtt:dispatcher"]
    for topic in (
        "pgcd/north/gc1/composition/line1",
        "pgcd/north/gc1/plain/#",
        "spBv1.0/pgcd/DBIRTH/north/gc1",
        "spBv1.0/pgcd/NDEATH/north",
    ):
        await eventually(lambda topic=topic: scada.payloads(topic), topic)


async def test_the_acl_lets_nobody_speak_for_a_station_or_listen_in(broker, subscribe):
    scada = subscribe(broker.port, "#", as_user("scada"))
    south = subscribe(broker.port, "#", as_user("south"))
    for user in ("south", "scada", "dispatcher", "north"):
        async with aiomqtt.Client("127.0.0.1", broker.port, username=user, password="pw") as client:
            for topic in ("spBv1.0/pgcd/DDATA/north/gc1", "pgcd/north/gc1/composition/line1"):
                await client.publish(topic, user, qos=1)
    scada.client.publish("spBv1.0/STATE/scada", "end", qos=1)
    await eventually(lambda: scada.payloads("spBv1.0/STATE/scada") and south.messages)
    assert scada.payloads("#") == [b"north", b"north", b"end"]
    assert south.payloads("#") == [b"end"]
    with pytest.raises(aiomqtt.MqttError, match="Not authorized"):
        await aiomqtt.Client("127.0.0.1", broker.port).__aenter__()
