"""Leads a technician through a calibration.

The daemon holds all the state, so a lost terminal leaves the analyzer safely in maintenance.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pgcd.cli.ctl.session import Refused, Session
from pgcd.cli.speech import ask, message_of_alarm, tell, tell_table, wait_for_hands
from pgcd.records.cylinders import HeldCalibration
from pgcd.records.status import AnalyzerStatus
from pgcd.reports.document import COMPONENT, Figure, Text, component_name
from pgcd_messages import Message

POLL_S = 1.0

_TROUBLES = ("link_down", "no_analysis", "select_timeout", "cylinder_unconfirmed")
_OUR_ALARMS = ("maintenance", "config_changed", "cylinder_unconfirmed", "calibration_held")


def calibrate_by_hand(session: Session, analyzer: str, stream: str) -> None:
    guide = Guide(session, analyzer, stream)
    with guide.maintenance():
        accepted = guide.calibrate("calibrate")
    if not accepted:
        raise Refused(Message("guide.not_accepted"))
    tell(Message("guide.in_use"))


class _View(AnalyzerStatus):
    alarms: dict[str, str]
    """The message of each that is active."""


class Guide:
    def __init__(self, session: Session, analyzer: str, by_hand: str | None) -> None:
        """`by_hand` is the stream to which each cylinder is connected. None is each to its own."""
        self._session, self._analyzer, self._by_hand = session, analyzer, by_hand
        self._last_order = 0  # its `seq`
        session.cylinders(analyzer)  # a laboratory's analyzer is refused before anything is done

    @contextmanager
    def maintenance(self) -> Iterator[None]:
        self._send("maintenance", on=True)
        tell(Message("guide.in_maintenance", analyzer=self._analyzer))
        try:
            yield
            if self._by_hand:
                wait_for_hands(Message("guide.put_back", stream=self._by_hand))
        except BaseException:
            tell(Message("guide.interrupted", analyzer=self._analyzer))
            raise
        self._send("maintenance", on=False)
        tell(Message("guide.left_maintenance", analyzer=self._analyzer))
        for alarm in self._session.status()["alarms"]:
            is_ours = alarm["analyzer"] == self._analyzer and alarm["name"] in _OUR_ALARMS
            if is_ours and alarm["state"] == "cleared_unacknowledged":
                self._send("acknowledge", alarm=alarm["name"])

    def calibrate(self, command: str, **arguments: Any) -> bool:
        """Whether the calibration that this command starts is accepted."""
        self._send(command, **arguments)
        started = self._last_order
        while awaited := (view := self._view())["awaited_gases"]:
            if self._run_gas(awaited[0]) or self._review():
                continue
            if not ask(Message("guide.try_again")):
                self._send("cancel")
                return False
            if not self._by_hand:  # by hand, `connect` asks for the gas again
                self._send(command, **arguments)
        last = view["last_calibration"]
        return bool(last and last["seq"] > started and last["accepted"])

    def _send(self, command: str, **arguments: Any) -> None:
        self._last_order = self._session.send(self._analyzer, command, **arguments)["seq"]

    def _view(self) -> _View:
        status = self._session.status()
        alarms = {
            alarm["name"]: message_of_alarm(alarm)
            for alarm in status["alarms"]
            if alarm["analyzer"] == self._analyzer and alarm["active"]
        }
        return {**status["analyzers"][self._analyzer], "alarms": alarms}

    def _run_gas(self, gas: str) -> bool:
        cylinders = self._session.cylinders(self._analyzer)
        if self._by_hand:
            wait_for_hands(Message("guide.connect", gas=gas, stream=self._by_hand))
            self._send("connect", gas=gas, stream=self._by_hand)
        elif not cylinders["selects_stream"]:
            tell(Message("guide.select", gas=gas, stream=cylinders["gases"][gas]["stream"]))
        tell(Message("guide.waiting", gas=gas))
        told: list[Text] = [self._view()["alarms"].get("cylinder_unconfirmed", "")]
        while True:
            view = self._view()
            last = view["last_calibration"]
            if view["state"] != "maintenance":
                raise Refused(Message("guide.maintenance_ended"))
            if last and last["seq"] > self._last_order and not last["accepted"]:
                return False
            if gas not in view["awaited_gases"]:
                tell(Message("guide.gas_done", gas=gas))
                return True
            news: list[Text] = [
                view["alarms"][name] for name in _TROUBLES if name in view["alarms"]
            ]
            if (series := view["series"]) and (count := series["injections"]):
                news.append(Message("guide.injection", gas=series["gas"], count=count))
            for line in news:
                if line not in told:
                    told.append(line)
                    tell(line)
            time.sleep(POLL_S)

    def _review(self) -> bool:
        view = self._view()
        last, held = view["last_calibration"], self._session.cylinders(self._analyzer)["held"]
        if not (held and last and last["held"]):
            tell(view["alarms"].get("calibration_failed") or Message("guide.not_accepted"))
            return False
        _show(held)
        if not ask(Message("guide.use_all_the_same" if held["doubts"] else "guide.use")):
            return False
        self._send("accept_calibration")
        return True


def _show(held: HeldCalibration) -> None:
    for gas, readings in held["readings"].items():
        tell(Message("guide.responses", gas=gas))
        titles = Message("guide.certified"), Message("guide.read"), Message("guide.moved")
        rows: list[list[Text]] = [[COMPONENT, *titles, ""]]
        for component, one in readings.items():
            moved = 100 * (one["read"] / one["certified"] - 1)
            figures = f"{one['certified']:g}", f"{one['read']:#.5g}", f"{moved:+z.2f} %"
            mark = "" if one["within_limit"] else "!"
            rows.append([component_name(component), *map(Figure, figures), mark])
        tell_table(rows)
    tell("")
    for doubt in held["doubts"]:
        tell(Message("guide.warning", warning=Message.decode(doubt)))
    if not held["doubts"]:
        tell(Message("guide.responses_agree"))
