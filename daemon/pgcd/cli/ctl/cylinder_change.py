"""`pgcd ctl change-cylinder`: the certificate, the swap, the responses, and the operator's word."""

from pgcd.cli.ctl import certificates
from pgcd.cli.ctl.guide import Guide
from pgcd.cli.ctl.session import STATION, Refused, Session
from pgcd.cli.remote import message_of
from pgcd.cli.speech import tell, wait_for_hands
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.service.cylinders import certificate
from pgcd_files.errors import InputError
from pgcd_messages import Message


def lead(session: Session, analyzer: str, named: tuple[str, ...], by_hand: str | None) -> None:
    setup, gases = certificates.entered(session, analyzer, named)
    calibrants = [] if setup.is_reported else [gas for gas in gases if gas in setup.calibrants]
    loose = [gas for gas in setup.calibrants if setup.stream_of(gas) is None]
    if calibrants and loose and by_hand is None:
        raise InputError(Message("guide.needs_by_hand", gases=loose))
    guide = Guide(session, analyzer, by_hand if calibrants else None)
    # In maintenance the daemon runs no gas by itself, so the reload starts nothing.
    with guide.maintenance():
        _reload(session, analyzer, setup)
        for gas in gases:
            if stream := setup.stream_of(gas):
                wait_for_hands(Message("guide.swap", gas=gas, stream=stream))
        accepted = not calibrants or guide.calibrate("change_cylinder", gases=calibrants)
    if not accepted:
        raise Refused(Message("guide.change_not_accepted"))
    if calibrants:
        tell(Message("guide.in_use"))
    else:
        _try_out(session, analyzer, setup, gases)
    for alarm in session.status()["alarms"]:
        if alarm["name"] == "cylinder_unconfirmed" and alarm["active"]:
            tell(Message("guide.other_analyzer", analyzer=alarm["analyzer"]))


def _reload(session: Session, analyzer: str, setup: GasSetup) -> None:
    tell(Message("ctl.reloaded", changes=message_of(session.send(STATION, "reload"))))
    taken = {gas: one["certificate"] for gas, one in session.cylinders(analyzer)["gases"].items()}
    if taken != {name: certificate(gas) for name, gas in setup.gases.items()}:
        raise Refused(Message("guide.other_config", path=session.config_path.absolute()))


def _try_out(session: Session, analyzer: str, setup: GasSetup, gases: list[str]) -> None:
    """No calibration rests on these gases."""
    if setup.is_reported:
        tell(Message("guide.calibrates_itself"))
    elif setup.settings.check_gas in gases:
        session.order("check", Message("ctl.check"))
    elif setup.settings.control_gas in gases:
        session.order("trueness", Message("ctl.trueness"))
