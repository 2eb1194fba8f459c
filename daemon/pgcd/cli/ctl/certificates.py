"""Has an operator enter new certificates in the config, and read them back against the paper."""

from collections.abc import Iterator
from datetime import date, datetime

from pgcd.cli.ctl.session import Session
from pgcd.cli.speech import ask, printed, tell, tell_table, wait_for_hands
from pgcd.config import advice
from pgcd.config.loader import Config, load_config
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.records.cylinders import Certificate, Cylinders
from pgcd.reports.document import Figure, Text, component_name
from pgcd.reports.wording import local_day
from pgcd.service.cylinders import certificate
from pgcd_files.errors import InputError
from pgcd_files.toml import suggest
from pgcd_messages import Message

_NONE = Certificate(number="", expires=None, composition={})


def entered(session: Session, analyzer: str, named: tuple[str, ...]) -> tuple[GasSetup, list[str]]:
    """The config's setup once the operator agrees with it, and the gases that are to be changed."""
    running, path = session.cylinders(analyzer), session.config_path.absolute()
    while True:
        try:
            config = load_config(path)
        except InputError as error:
            tell(Message.of(error))
            wait_for_hands(Message("guide.mend", path=path))
            continue
        setup = _setup(config, analyzer)
        gases = _chosen(setup, running, named)
        if waiting := [gas for gas in gases if not _has_come(setup, running, gas)]:
            wait_for_hands(Message("guide.enter", gas=waiting[0], path=path))
            continue
        for gas in gases:
            _show(
                setup, gas, _in_use(setup, running, gas), datetime.now(config.station.zone).date()
            )
        if ask(Message("guide.as_on_paper")):
            return setup, gases
        wait_for_hands(Message("guide.mend", path=path))


def _setup(config: Config, analyzer: str) -> GasSetup:
    known = config.analyzers.get(analyzer)
    if known is None or known.setup.natural_gas is None:
        raise InputError(Message("ctl.mended_lacks", path=config.path, analyzer=analyzer))
    return known.setup.natural_gas


def _chosen(setup: GasSetup, running: Cylinders, named: tuple[str, ...]) -> list[str]:
    """A changed certificate is never left out, since the reload would bring it in unread."""
    for gas in named:
        if gas not in setup.gases:
            unknown = Message("command.no_gas", gas=gas, known=[*setup.gases])
            raise InputError(Message.join("", (unknown, suggest(gas, setup.gases))))
    changed = [gas for gas in setup.gases if _is_new(setup, running, gas)]
    if not (gases := [*dict.fromkeys((*named, *changed))]):
        raise InputError(Message("guide.name_a_gas", known=[*setup.gases]))
    return gases


def _in_use(setup: GasSetup, running: Cylinders, gas: str) -> Certificate:
    """That of the cylinder which is to come off: by the gas's name, or else by its stream."""
    stream, cylinders = setup.stream_of(gas), running["gases"]
    on_stream = (one for one in cylinders.values() if stream and one["stream"] == stream)
    cylinder = cylinders.get(gas) or next(on_stream, None)
    return cylinder["former"] or cylinder["certificate"] if cylinder else _NONE


def _is_new(setup: GasSetup, running: Cylinders, gas: str) -> bool:
    unconfirmed = gas in running["gases"] and running["gases"][gas]["former"]
    return bool(unconfirmed) or certificate(setup.gases[gas]) != _in_use(setup, running, gas)


def _has_come(setup: GasSetup, running: Cylinders, gas: str) -> bool:
    if _is_new(setup, running, gas):
        return True
    number = setup.gases[gas].certificate or "—"
    tell(Message("guide.unchanged", gas=gas, number=number))
    # After a reload the daemon cannot always tell whether it was the new one that came in.
    is_sure = gas in setup.calibrants and not (setup.is_reported or running["config_changed"])
    return not is_sure and ask(Message("guide.is_it_new"))


def _show(setup: GasSetup, gas: str, old: Certificate, today: date) -> None:
    new = certificate(setup.gases[gas])
    tell(Message("guide.certificate", gas=gas))
    rows: list[list[Text | None]] = [
        ["", Message("guide.former"), Message("guide.new"), Message("guide.difference")],
        [Message("guide.number"), old["number"] or None, new["number"] or None, ""],
        [Message("guide.expires"), _day(old["expires"]), _day(new["expires"]), ""],
    ]
    for component in {**new["composition"], **old["composition"]}:
        was, now = (one["composition"].get(component) for one in (old, new))
        change = Figure(f"{100 * (now / was - 1):+z.2f} %") if was and now else None
        rows.append([component_name(component), _amount(was), _amount(now), change])
    totals = (_amount(sum(one["composition"].values())) for one in (old, new))
    tell_table([*rows, [Message("guide.sum"), *totals, ""]])
    for warning in (*advice.on_certificate(setup, gas), *_warnings(old, new, today)):
        tell(Message("guide.warning", warning=warning))


def _amount(x: float | None) -> Figure | None:
    return Figure(f"{x:.10g}") if x else None


def _day(day: str | None) -> Text | None:
    return local_day(date.fromisoformat(day)) if day else None


def _warnings(old: Certificate, new: Certificate, today: date) -> Iterator[Message]:
    """What is left over from the former certificate when one is typed over another."""
    if new["expires"] and date.fromisoformat(new["expires"]) < today:
        yield Message("guide.expired", day=printed(_day(new["expires"])))
    if old == new:
        return
    if new["number"] and new["number"] == old["number"]:
        yield Message("guide.same_number")
    if new["expires"] and new["expires"] == old["expires"]:
        yield Message("guide.same_date")
    if same := [c for c, x in new["composition"].items() if old["composition"].get(c) == x]:
        yield Message("guide.same_figures", components=same)
