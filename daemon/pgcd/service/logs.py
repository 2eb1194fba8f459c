"""What the daemon says on stderr."""

import logging

from pgcd.engine.records import Record

log = logging.getLogger("pgcd")


def set_up(verbose: bool) -> None:
    logging.basicConfig(
        format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING, force=True
    )
    for ours in ("pgcd", "pgcd_drivers"):
        logging.getLogger(ours).setLevel(logging.DEBUG if verbose else logging.INFO)
    # Their failures reach us as exceptions, and are reported once, as alarms.
    for library in ("amqtt", "mqtt", "pymodbus", "transitions"):
        logging.getLogger(library).setLevel(logging.WARNING if verbose else logging.CRITICAL)


def log_record(record: Record) -> None:
    analyzer, kind = record["analyzer"], record["kind"]
    if kind == "alarm":
        level = logging.WARNING if record["state"] == "unacknowledged" else logging.INFO
        log.log(level, "%s: %s: %s", analyzer, record["name"], record["message"])
    elif kind == "composition":
        log.debug("%s: %s at %s: %s", analyzer, record["stream"], record["time"], record["quality"])
    elif "accepted" in record:
        verdict = "accepted" if record["accepted"] else "not accepted"
        log.info("%s: %s %s", analyzer, record.get("command", kind), verdict)
