"""Tells the engine of a config, and journals what it changed."""

import json
import logging
from contextlib import suppress
from typing import Any

import pgcd
from pgcd.checksum import checksum
from pgcd.config.loader import Config, load_config
from pgcd.config.secrets import fit_to_publish, without_secrets
from pgcd.engine.events import Configured, Noted
from pgcd.engine.settings.common import STATION
from pgcd.engine.setup.analyzer import Setup
from pgcd.journal.file_system import user_name
from pgcd.journal.schema import STORAGE_ERRORS
from pgcd.metrology.gost31371.limits import METHOD_NAMES
from pgcd.records.encoding import iso
from pgcd.records.operation import ConfigFields, ConfigFile, StateFields, changes_between
from pgcd.service.recorder import Recorder
from pgcd.service.restating import restate_analyzer
from pgcd_files import toml
from pgcd_files.errors import InputError
from pgcd_messages import Message

log = logging.getLogger(__name__)

_MEMORY_KEY = "config"
_NAMED_KEYS = 5


def load_successor(running: Config) -> Config:
    """The file as it is now. Raises InputError if it cannot take over without a restart."""
    try:
        config = load_config(running.path)
    except Exception as error:  # a plug-in's checks can raise anything
        complaint = (
            Message.of(error)
            if isinstance(error, InputError)
            else Message.at(running.path, repr(error))
        )
        raise InputError(complaint.edited(without_secrets)) from None
    config.require_drivers()
    old, new = running.station, config.station
    moved = {"id": old.id != new.id, "data_dir": old.data_dir.resolve() != new.data_dir.resolve()}
    if problems := [Message("config.needs_restart", key=k) for k, it in moved.items() if it]:
        raise toml.refuse(config.path, problems)
    return config


async def noted_config(recorder: Recorder) -> dict[str, Any]:
    """The config as it was last journalled; empty if it never was."""
    with suppress(*STORAGE_ERRORS, ValueError):
        return dict(json.loads(await recorder.recall(STATION, _MEMORY_KEY) or "{}"))
    return {}


def put_into_effect(recorder: Recorder, config: Config, noted: dict[str, Any], who: str) -> Message:
    """Returns what changed."""
    _configure(recorder, config.station_setup)
    message = _note_changes(recorder, config, noted, who)
    for name, state in list(recorder.states.items()):
        if name not in config.analyzers and state.setup and state.setup.settings:
            _retire(recorder, config.station_setup.model_copy(update={"analyzer": name}))
    for name, analyzer in config.analyzers.items():
        known = recorder.states.get(name)
        if known and known.setup and known.setup.settings is None:
            restate_analyzer(recorder, name)
        _configure(recorder, analyzer.setup)
        if gas := analyzer.setup.natural_gas:
            log.info("%s: method %s", name, METHOD_NAMES[gas.settings.method])
    return message


def _configure(recorder: Recorder, setup: Setup) -> None:
    known = recorder.states.get(setup.analyzer)
    before = known.setup if known else None
    if before and before.build != setup.build:
        # So that `verify` can go on from the state that the other release really left.
        recorder.checkpoint(setup.analyzer)
    if before != setup:
        recorder.submit(setup.analyzer, Configured(recorder.clock(), setup))


def _retire(recorder: Recorder, idle: Setup) -> None:
    """Withdraw what a broker retains of a removed analyzer. Its state is kept for its return."""
    name = idle.analyzer
    _configure(recorder, idle)
    restate_analyzer(recorder, name, removed=True)
    shown: StateFields = {"state": "removed", "link": "down"}
    if last := recorder.states[name].shown:
        shown = {**last, **shown}
    recorder.submit(name, Noted(recorder.clock(), "state", shown))


def _note_changes(recorder: Recorder, config: Config, noted: dict[str, Any], who: str) -> Message:
    methods = (analyzer.setup.natural_gas for analyzer in config.analyzers.values())
    current = fit_to_publish(config.document) | {
        # These can change while the file stays the same.
        "software": pgcd.__version__,
        "checksum": checksum(),
        "limits": next((method.limits.name for method in methods if method), None),
    }
    changes = list(changes_between(noted, current))
    if not changes:
        return Message("command.nothing_changed")
    keys = [change["key"] for change in changes[:_NAMED_KEYS]]
    message = Message("command.changed", keys=keys)
    if more := len(changes) - len(keys):
        message = Message("command.changed_more", keys=keys, more=more)
    if not noted:
        who, message = "the first start", Message("command.first_config")
    fields: ConfigFields = {
        "who": who,
        "message": str(message),
        "changes": changes,
        **_file_facts(config),
    }
    recorder.submit(
        STATION, Noted(recorder.clock(), "config", fields), {_MEMORY_KEY: json.dumps(current)}
    )
    return message


def _file_facts(config: Config) -> ConfigFile:
    try:
        file = config.path.stat()
    except OSError:
        return {"file_owner": None, "file_saved": None}
    return {"file_owner": user_name(file.st_uid), "file_saved": iso(file.st_mtime)}
