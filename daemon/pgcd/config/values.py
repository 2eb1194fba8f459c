"""Kinds of value that several sections share."""

import os
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationInfo

from pgcd_drivers.ports import split_url
from pgcd_files.encoding import read_text
from pgcd_files.errors import InputError
from pgcd_files.toml import ConfigPath as ConfigPath
from pgcd_files.toml import from_config_folder
from pgcd_messages import Message

_MAX_SECRET_BYTES = 1 << 16


def _secret_path(path: Path, info: ValidationInfo) -> Path:
    if (credentials := os.environ.get("CREDENTIALS_DIRECTORY")) and not path.is_absolute():
        with suppress(OSError):
            return Path(credentials, path.name).resolve(strict=True)
    return from_config_folder(path, info)


SecretPath = Annotated[Path, AfterValidator(_secret_path)]
"""A relative one is first looked for among the credentials that systemd passes."""


def read_secret(path: Path) -> str:
    """Read at each use, so that a renewed secret needs no restart and sits in no config object."""
    secret = read_text(path, _MAX_SECRET_BYTES).strip()
    if not secret or "\n" in secret:
        raise InputError(Message("config.secret_file", path=path))
    return secret


def server_url(*schemes: str) -> Any:
    """A validator for `scheme://host[:port]`."""

    def check(url: str) -> str:
        parts = split_url(url)
        if "@" in parts.netloc:
            raise ValueError(Message("config.credentials_in_url"))
        if parts.scheme not in schemes or not parts.hostname or parts.port == 0 or parts.query:
            raise ValueError(
                Message("config.give_url", forms=[f"{scheme}://host:port" for scheme in schemes])
            )
        try:
            parts.hostname.encode("idna")
        except UnicodeError:
            raise ValueError(Message("driver_config.host", hostname=parts.hostname)) from None
        return url

    return AfterValidator(check)


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


def host_and_port(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = split_url(f"//{address}")
        if parts.hostname and parts.port is not None:
            return parts.hostname, parts.port
    raise ValueError(Message("config.give_host_and_port"))


def _listen_address(address: str) -> str:
    host_and_port(address)
    return address


ListenAddress = Annotated[str, AfterValidator(_listen_address)]
