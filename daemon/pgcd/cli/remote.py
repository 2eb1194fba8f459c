"""Finds the running daemon and talks to it, for `pgcd status` and `pgcd ctl`."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from pgcd.records.status import Status
from pgcd.service import control_socket
from pgcd_files import toml
from pgcd_files.encoding import read_text
from pgcd_files.errors import InputError
from pgcd_messages import Message

_DATA_DIR_LINE = re.compile(r"^[ \t]*data_dir[ \t]*=.*", re.MULTILINE)


def data_dir(config_path: Path) -> Path:
    """Reads only this key, so that a half-edited config does not cut the operator off."""
    try:
        station = toml.read_toml(config_path).get("station")
    except InputError:
        station = None
        if line := _DATA_DIR_LINE.search(read_text(config_path, toml.MAX_BYTES)):
            with suppress(ValueError, RecursionError):
                station = tomllib.loads(line[0])
        if station is None:
            raise
    folder = station.get("data_dir", "var") if isinstance(station, dict) else "var"
    if not isinstance(folder, str) or "\0" in folder:
        raise InputError(Message("ctl.data_dir", path=config_path))
    return config_path.absolute().parent / folder


def ask(folder: Path, command: str, attached: bytes = b"", **request: Any) -> dict[str, Any]:
    path = folder / control_socket.FILE_NAME
    try:
        return control_socket.ask(folder, {"command": command, **request}, attached)
    except (FileNotFoundError, ConnectionRefusedError):
        raise InputError(Message("ctl.not_running", path=path)) from None
    except PermissionError:
        raise InputError(Message("ctl.permission", path=path)) from None
    except OSError as error:
        cause = Message("ctl.no_answer", path=path, cause=error)
        if command not in ("status", "cylinders"):
            cause = Message("ctl.perhaps_done", cause=cause)
        raise InputError(cause) from None


def status(folder: Path) -> Status:
    reply = ask(folder, "status")
    if "analyzers" not in reply:
        raise InputError(message_of(reply))
    return cast(Status, reply)


def message_of(reply: Mapping[str, Any]) -> Message:
    return Message.decode(reply.get("coded_message") or reply["message"])
