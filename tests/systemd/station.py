"""A station on the throw-away machine: its people, its simulated analyzer, and its broker.

The ports are fixed, as in the reference config: the machine's loopback is its own.
"""

import json
import time

from tests.support.processes import wait_for

CONFIG = "/etc/pgcd/config.toml"
JOURNAL = "/var/lib/pgcd/journal.sqlite"
CHECKOUT = "/home/ivan/pgcd"
PASSWORD = "пароль north"
BROKER = """url = "mqtt://localhost:1884"
username = "north"
password_file = "mqtt-password"
"""


def replaced(text, old, new):
    assert text.count(old) == 1, f"{old!r} stands {text.count(old)} times"
    return text.replace(old, new)


def with_mosquitto(config):
    lines = config.splitlines(keepends=True)
    url, embedded = (
        next(line for line in lines if line.startswith(start))
        for start in ('url = "mqtt:', "embedded = true")
    )
    return replaced(replaced(config, embedded, ""), url, BROKER)


def until(condition, what):
    """Each look starts a process, so looking without a pause would starve the daemon."""
    return wait_for(lambda: condition() or time.sleep(0.3), what)


class Station:
    """Ivan may use sudo, and Olga may not."""

    def __init__(self, machine):
        self.machine = machine
        machine.run(f"""
            for name in ivan olga; do useradd --create-home --user-group $name; done
            echo 'ivan ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/ivan
            cp -r /media/checkout {CHECKOUT}
            ln -s /media/pgcd-bundle {CHECKOUT}
            chown -hR ivan: {CHECKOUT}
        """)

    def ivan(self, script, **options):
        """He works in the checkout, which has a config.toml of its own."""
        return self.machine.run(script, user="ivan", folder=CHECKOUT, **options)

    def olga(self, script, **options):
        return self.machine.run(script, user="olga", folder="/home/olga", **options)

    def start_analyzer(self):
        self.machine.run("systemd-run --unit=analyzer /usr/local/bin/pgcd simulate --cycle 1")
        until(lambda: self.listens(5020), "the simulator")

    def start_mosquitto(self):
        """With a subscriber, which stands for SCADA."""
        self.machine.write(
            "/etc/mosquitto/mosquitto.conf",
            "listener 1884 127.0.0.1\nallow_anonymous false\npassword_file /etc/mosquitto/users\n",
        )
        self.machine.run(f"""
            mosquitto_passwd -c -b /etc/mosquitto/users north '{PASSWORD}'
            chown mosquitto /etc/mosquitto/users
            systemd-run --unit=broker mosquitto -c /etc/mosquitto/mosquitto.conf
        """)
        until(lambda: self.listens(1884), "mosquitto")
        login = f"-h 127.0.0.1 -p 1884 -u north -P '{PASSWORD}' -q 1"
        self.machine.run(f"""
            mosquitto_pub {login} -r -t pgcd/hello -m hello
            systemd-run --unit=scada -p StandardOutput=append:/var/log/scada \\
                mosquitto_sub {login} -t 'pgcd/#'
        """)
        until(lambda: self.machine.run("cat /var/log/scada", status=None), "the subscriber")

    def listens(self, port):
        return f":{port:04X} 00000000:0000 0A" in self.machine.read("/proc/net/tcp")

    def unit(self, name):
        return self.machine.run(f"systemctl show pgcd --value --property={name}")

    def drop_in(self, *lines):
        text = "\n".join(["[Service]", *lines, ""])
        self.machine.write("/etc/systemd/system/pgcd.service.d/override.conf", text)
        self.machine.run("systemctl daemon-reload; systemctl restart pgcd")

    def status(self):
        return json.loads(self.machine.run("pgcd status --json || [ $? = 1 ]"))

    def alarms(self):
        return {alarm["name"] for alarm in self.status()["alarms"] if alarm["active"]}

    def verify(self):
        verdict = json.loads(self.machine.run("pgcd verify --json"))
        assert verdict["ok"], verdict
        assert verdict["results"] > 0, verdict

    def records(self, backup=None):
        """By seq. The export of 0.1.0 cannot read a backup."""
        source = f"--journal {backup}" if backup else ""
        lines = self.machine.run(f"pgcd export --format jsonl {source}").splitlines()
        return {record["seq"]: record for record in map(json.loads, lines)}

    def received(self):
        """By seq. A seq that came twice must have come with the same record."""
        records = {}
        for line in self.machine.run("cat /var/log/scada; echo .").splitlines()[:-1]:
            if line.startswith("{") and (record := json.loads(line))["kind"] != "summary":
                assert records.setdefault(record["seq"], record) == record, record
        return records

    def next_good_result(self):
        after = self.status()["journal"]["seq"]

        def newest():
            result = self.status()["analyzers"]["gc1"]["streams"].get("line1")
            return result and result["seq"] > after and result["quality"] == "good" and result

        result = until(newest, "a good result")
        # The simulated line lies midway between the two cylinders, and its ethane wanders by 4 %.
        assert abs(result["components"]["ethane"]["value"] - (2.0 + 7.0) / 2) < 0.2, result
        return result

    def assert_all_delivered(self):
        stored = self.records()
        until(lambda: stored.keys() <= self.received().keys(), "every record at the subscriber")
        assert_holds(self.received(), stored)


def assert_holds(records, earlier):
    assert earlier
    assert [seq for seq, record in earlier.items() if records.get(seq) != record] == []
