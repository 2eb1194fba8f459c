"""What the guides of `pgcd ctl` show of the reference gases, and of a held calibration."""

from pgcd.engine.gas.calibration import cylinder_change, daily_check, holding, standing
from pgcd.engine.settings.natural_gas import Gas
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.natural_gas import Calibration, Held
from pgcd.metrology.repeatability import within
from pgcd.records.cylinders import Certificate, Cylinders, HeldCalibration, Reading
from pgcd_messages import Message


def certificate(gas: Gas) -> Certificate:
    expires = gas.expires.isoformat() if gas.expires else None
    return {"number": gas.certificate, "expires": expires, "composition": gas.composition}


def view(state: State, setup: GasSetup) -> Cylinders:
    former = {name: certificate(one.gas) for name, one in state.former_cylinders.items()}
    old, held = state.calibration, state.held
    return {
        "gases": {
            name: {
                "stream": setup.stream_of(name),
                "certificate": certificate(gas),
                "former": former.get(name),
            }
            for name, gas in setup.gases.items()
        },
        "selects_stream": setup.selects_stream,
        "config_changed": standing.config_changed(state, setup),
        "held": _held(state, setup, old, held) if old and held else None,
    }


def _held(state: State, setup: GasSetup, old: Calibration, held: Held) -> HeldCalibration:
    readings, doubts = {}, []
    for gas, response in held.responses.items():
        read = cylinder_change.readings(setup, old, gas, response.shots)
        readings[gas] = {c: _reading(setup, c, setup.calibrants[gas][c], read[c]) for c in read}
        if cylinder_change.is_nearer_to_former(state, setup, gas, read):
            doubts.append(Message("calibration.nearer_to_former", gas=gas))
        if beyond := [c for c, one in readings[gas].items() if not one["within_limit"]]:
            doubts.append(Message("calibration.beyond_check_limit", gas=gas, components=beyond))
    if holding.departed(state, setup, old, held):
        likely = holding.likely_cause(state, setup, held, holding.changes_of(setup, old, held))
        doubts.append(Message("calibration.beyond_reason", likely=likely))
    return {"readings": readings, "doubts": [doubt.coded() for doubt in doubts]}


def _reading(setup: GasSetup, component: str, certified: float, read: float) -> Reading:
    limit = daily_check.limit_for(setup, component, certified)
    return {
        "certified": certified,
        "read": read,
        "within_limit": within(abs(read - certified), limit),
    }
