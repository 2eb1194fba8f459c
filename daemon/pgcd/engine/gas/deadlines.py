"""What falls due as time passes: calibrations, checks, expiries and averages."""

from pgcd.engine import alarms
from pgcd.engine.gas.averages import open_periods
from pgcd.engine.gas.calibration import schedule, standing
from pgcd.engine.records import iso
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step


def watch(step: Step, setup: GasSetup) -> None:
    """Runs after every event. The host's clock drives these alarms (decision 12)."""
    state = step.state
    calibration = state.calibration
    missing = None if calibration else f"it needs {', '.join(setup.calibrants)}"
    alarms.update(step, "not_calibrated", missing)
    changed = "the calibration was made under another one"
    alarms.update(
        step, "config_changed", changed if standing.config_changed(state, setup) else None
    )
    standing.release_check_alarm(step, setup)

    limit = setup.settings.check_overdue_h * 3600
    if calibration is None or step.at - calibration.verified.at <= limit:
        alarms.update(step, "check_overdue", None)
    elif state.link.status == "up" and not alarms.causes(state, "check_overdue"):
        alarms.update(step, "check_overdue", f"the last was at {iso(calibration.verified.time)}")

    _watch_expiries(step)
    schedule.advance(step, setup)
    open_periods.watch(step, setup)


def _watch_expiries(step: Step) -> None:
    due: dict[str, dict[str, str]] = {}
    for expiry in step.setup.expiries:
        if step.at < expiry.warns:
            break
        name = f"{expiry.kind}_{'expired' if step.at >= expiry.ends else 'expiring'}"
        due.setdefault(name, {})[expiry.subject] = f"valid until {expiry.last_day}"
    for name in ("gas_expiring", "gas_expired", "constant_expiring", "constant_expired"):
        if name in due or name in step.state.alarms:
            alarms.update_all(step, name, due.get(name, {}))
