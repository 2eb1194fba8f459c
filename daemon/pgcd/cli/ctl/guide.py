"""Leads a technician through a calibration with cylinders that are connected by hand.

The daemon holds all the state, so a lost terminal leaves the analyzer safely in maintenance.
"""

import time

import click

from pgcd.cli.ctl.session import Refused, Session
from pgcd.cli.remote import printable
from pgcd.records.status import AnalyzerStatus

POLL_S = 1.0


def calibrate(session: Session, analyzer: str, stream: str) -> None:
    guide = _Guide(session, analyzer, stream)
    if "awaited_gases" not in guide.view():
        raise Refused(f"{analyzer} is not a natural gas analyzer")
    session.send(analyzer, "maintenance", on=True)
    _say(f"{analyzer} is in maintenance: its results are bad until we are done.")
    try:
        accepted = guide.run_gases()
        _wait_for_hands(f"Put stream {stream} back as it was, and let it flush")
    except BaseException:
        _say(
            f"\n{analyzer} is still in maintenance. Start again; or put the stream back as it was, "
            "and run `pgcd ctl cancel` and `pgcd ctl maintenance off`."
        )
        raise
    session.send(analyzer, "maintenance", on=False)
    _say(f"{analyzer} has left maintenance.")
    if not accepted:
        raise Refused("the calibration was not accepted")
    _say("The new calibration is in use.")


def _say(text: str) -> None:
    click.echo(printable(text), err=True)


def _wait_for_hands(task: str) -> None:
    click.prompt(f"{task}; then press Enter", default="", show_default=False, err=True)


class _View(AnalyzerStatus):
    alarms: dict[str, str]
    """The message of each that is active."""


class _Guide:
    def __init__(self, session: Session, analyzer: str, stream: str) -> None:
        self._session, self._analyzer, self._stream = session, analyzer, stream

    def view(self) -> _View:
        status = self._session.status()
        active = [a for a in status["alarms"] if a["analyzer"] == self._analyzer and a["active"]]
        alarms = {alarm["name"]: alarm["message"] for alarm in active}
        return {**status["analyzers"][self._analyzer], "alarms": alarms}

    def run_gases(self) -> bool:
        """Whether the calibration was accepted."""
        before = self.view()["last_calibration"]
        self._session.send(self._analyzer, "calibrate")
        while awaited := (view := self.view())["awaited_gases"]:
            if not self._run_gas(awaited[0]):
                alarms, last = (view := self.view())["alarms"], view["last_calibration"]
                if last and last["held"]:
                    _say(alarms.get("calibration_held", "It is held."))
                    if click.confirm("Use it all the same?", default=False, err=True):
                        self._session.send(self._analyzer, "accept_calibration")
                        continue
                else:
                    _say(alarms.get("calibration_failed", "It was not accepted."))
                if not click.confirm("Try again?", default=True, err=True):
                    self._session.send(self._analyzer, "cancel")
                    return False
        last = view["last_calibration"]
        return bool(last and last != before and last["accepted"])

    def _run_gas(self, gas: str) -> bool:
        _wait_for_hands(f"Connect the cylinder {gas!r} to stream {self._stream}, and let it flush")
        connected = self._session.send(self._analyzer, "connect", gas=gas, stream=self._stream)
        _say(f"Waiting for injections of {gas}…")
        told: set[str] = set()
        while True:
            view = self.view()
            last = view["last_calibration"]
            if view["state"] != "maintenance":
                raise click.ClickException("someone else has ended the maintenance")
            if last and last["seq"] > connected["seq"] and not last["accepted"]:
                return False
            if gas not in view["awaited_gases"]:
                _say(f"{gas}: done.")
                return True
            news = [view["alarms"].get(n) for n in ("link_down", "no_analysis", "select_timeout")]
            if (series := view["series"]) and series["injections"]:
                news.append(f"{series['gas']}: injection {series['injections']}")
            for line in news:
                if line and line not in told:
                    told.add(line)
                    _say(line)
            time.sleep(POLL_S)
