"""Real brokers and databases, and clients that we did not write."""

import getpass
import json
import subprocess
import threading
import urllib.parse
import urllib.request
from contextlib import suppress
from itertools import groupby

import paho.mqtt.client as paho

from tests.support.data import ROOT
from tests.support.processes import PATIENCE_S, Process, free_port, tool, wait_for


class Mosquitto(Process):
    """With `persistence`, sessions and retained topics outlive a clean stop."""

    def __init__(self, folder, persistence=False, settings="allow_anonymous true", port=None):
        self.port = port or free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        config = folder / f"mosquitto-{self.port}.conf"
        config.write_text(
            f"user {getpass.getuser()}\npersistence {str(persistence).lower()}\n"
            f"persistence_location {folder}/\nmax_queued_messages 0\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )
        super().__init__([tool("mosquitto"), "-c", config], folder)

    def start(self):
        return super().start().wait_for_port(self.port)


class Nats(Process):
    """Its MQTT is 3.1.1 only, and it hangs up on a topic with a space in it."""

    def __init__(self, folder):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        config = folder / "nats.conf"
        config.write_text(
            f'server_name: test\nlisten: "127.0.0.1:{free_port()}"\n'
            f'jetstream {{ store_dir: "{folder}/nats" }}\n'
            f'mqtt {{ listen: "127.0.0.1:{self.port}" }}\n'
        )
        super().__init__([tool("nats-server"), "-c", config], folder)

    def start(self):
        return super().start().wait_for_port(self.port)


_AEDES = """
const [port, rules] = process.argv.slice(1), fs = require("fs");
import("aedes").then(async ({Aedes}) => {
  const judge = (denies, done) =>
    done(denies(JSON.parse(fs.readFileSync(rules))) ? new Error("denied") : null);
  const broker = await Aedes.createBroker({
    authorizePublish: (_, {topic, payload}, done) =>
      judge((rule) => payload.length > rule.largest || topic.match(rule.denied), done),
    authorizeSubscribe: (client, asked, done) =>
      judge((rule) => client.id == rule.deaf, (error) => done(error, asked)),
  });
  require("net").createServer({noDelay: true}, broker.handle).listen(Number(port), "127.0.0.1");
});
"""


class Aedes(Process):
    """It speaks 3.1.1 only, and hangs up on whatever its rules deny."""

    def __init__(self, folder, **rules):
        self.port, self._rules = free_port(), folder / "aedes.json"
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.rule(**rules)
        command = [tool("node"), "-e", _AEDES, self.port, self._rules]
        super().__init__(command, folder, cwd=ROOT / "tests" / "node")

    def rule(self, largest=1 << 20, denied="^$", deaf=""):
        """`denied` matches topics, and `deaf` is a client that may not subscribe."""
        draft = self._rules.with_suffix(".new")
        draft.write_text(json.dumps({"largest": largest, "denied": denied, "deaf": deaf}))
        draft.replace(self._rules)

    def start(self):
        return super().start().wait_for_port(self.port)


def mosquitto_passwords(path, **passwords):
    path.write_text("".join(f"{user}:{password}\n" for user, password in passwords.items()))
    subprocess.run([tool("mosquitto_passwd"), "-U", path], check=True)
    return path


def certificate(folder, name, issuer=None, address="127.0.0.1"):
    """Writes NAME.crt and NAME.key. Without an issuer it is a certificate authority, which
    states no key usage, as in mosquitto's manual."""
    command = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    command += ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.crt"]
    if issuer:
        command += ["-CA", f"{issuer}.crt", "-CAkey", f"{issuer}.key"]
        command += ["-addext", f"subjectAltName=IP:{address}"]
        command += ["-addext", "basicConstraints=CA:FALSE"]
    subprocess.run([tool("openssl"), *command], cwd=folder, check=True, capture_output=True)


class Subscriber:
    """Keeps a session at the broker, and reconnects by itself."""

    def __init__(self, port, topic="pgcd/#", prepare=None):
        self.messages = []
        subscribed = threading.Event()
        client = paho.Client(paho.CallbackAPIVersion.VERSION2, f"test-{id(self)}", False)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _client, _data, message: self.messages.append(message)
        client.reconnect_delay_set(0.05, 0.2)
        if prepare:
            prepare(client)
        client.connect("127.0.0.1", port)
        client.loop_start()
        self.client = client
        assert subscribed.wait(PATIENCE_S)

    def payloads(self, topic):
        """As they came, for a topic filter."""
        return [m.payload for m in list(self.messages) if paho.topic_matches_sub(topic, m.topic)]

    def changes(self, topic):
        """Without repeats: a will also fires if a clean stop takes too long."""
        return [payload for payload, _ in groupby(self.payloads(topic))]

    def records(self, topic):
        """Without duplicates or summaries, in the order in which they first came."""
        return [r for r in map(json.loads, dict.fromkeys(self.payloads(topic))) if r["seq"]]

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
        self.client.reinitialise()  # closes paho's own socket pair
        self.client.on_connect = self.client.on_message = None


class InfluxDb(Process):
    def __init__(self, folder, http=""):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        home = folder / f"influxdb-{self.port}"
        config = home.with_suffix(".conf")
        config.write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            f'[meta]\ndir = "{home}/meta"\n'
            f'[data]\ndir = "{home}/data"\nwal-dir = "{home}/wal"\nquery-log-enabled = false\n'
            "[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n{http}\n'
        )
        super().__init__([tool("influxd"), "-config", config], folder)

    def start(self):
        super().start().wait_for_port(self.port)
        wait_for(self._answers, "InfluxDB")
        return self

    def _answers(self):
        with suppress(OSError):
            self.post("ping", method="GET")
            return True

    def post(self, path, body=None, method="POST", **query):
        return _request(f"{self.url}/{path}", body, method, **query)

    def query(self, text, database="pgcd", **options):
        """Rows as dicts. A write shows in part until it is acknowledged, so never poll this."""
        (result,) = json.loads(self.post("query", db=database, q=text, **options))["results"]
        assert "error" not in result, result
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in result.get("series", ())
            for row in series.get("values", ())
        ]


class VictoriaMetrics(Process):
    def __init__(self, folder):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        flags = [f"-httpListenAddr=127.0.0.1:{self.port}", f"-storageDataPath={folder}/victoria"]
        super().__init__([tool("victoria-metrics"), *flags, "-retentionPeriod=100y"], folder)

    def start(self):
        return super().start().wait_for_port(self.port)

    def export(self, selector):
        """Each series that matches, with its `metric`, `values` and `timestamps`."""
        _request(f"{self.url}/internal/force_flush")
        lines = _request(f"{self.url}/api/v1/export", **{"match[]": selector, "start": 1})
        return [json.loads(line) for line in lines.splitlines()]


def _request(url, body=None, method="GET", **query):
    request = urllib.request.Request(f"{url}?{urllib.parse.urlencode(query)}", body, method=method)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(request, timeout=60) as reply:
        return reply.read()
