"""The error for input that cannot be used."""

from collections.abc import Callable


class InputError(Exception):
    """Its text names the file, the place and the cause, and is fit to show as it is.

    That is a `Message` wherever it can become an alarm's cause.
    """


OnError = Callable[[InputError], None]
"""Is told of each bad row. If it returns, reading goes on with the next."""


def stop(error: InputError) -> None:
    raise error from None


def quoted(text: object, most: int = 60) -> str:
    """A user's text for a message: in quotes, with controls escaped, and not too long."""
    plain = str(text)
    return repr(plain if len(plain) <= most else plain[:most] + "…")


def printable(text: str) -> str:
    """Fit for JSON and SQLite, even if it holds a file name that is not valid UTF-8."""
    return text.encode(errors="replace").decode()
