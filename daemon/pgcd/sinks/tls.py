"""TLS for the sinks.

A client reads its files at each connection. The embedded broker reads its own only when it starts.
"""

import ssl
from pathlib import Path

from pgcd.sinks.outbox import SinkError
from pgcd_messages import Message


def client_context(
    ca_file: Path | None, cert_file: Path | None = None, key_file: Path | None = None
) -> ssl.SSLContext:
    """Always verifies the server: against `ca_file` alone if given, else the system's store."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise SinkError(
            Message("station.bad_ca_file", ca_file=ca_file, cause=error.strerror)
        ) from None
    # From Python 3.13 this is on, and refuses an authority made as mosquitto's manual shows. The
    # chain, the dates and the host's name are verified without it.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if cert_file:
        _identify(context, cert_file, key_file)
    return context


def server_context(cert_file: Path, key_file: Path | None) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    _identify(context, cert_file, key_file)
    return context


def _identify(context: ssl.SSLContext, cert_file: Path, key_file: Path | None) -> None:
    def refuse_to_prompt() -> str:
        raise SinkError(Message("station.key_encrypted", key_file=key_file))

    try:
        context.load_cert_chain(cert_file, key_file, refuse_to_prompt)
    except OSError as error:
        raise SinkError(
            Message(
                "station.bad_certificate",
                cert_file=cert_file,
                key_file=key_file,
                cause=error.strerror,
            )
        ) from None
