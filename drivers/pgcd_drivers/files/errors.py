"""The error for input that cannot be used."""


class InputError(Exception):
    """The message names the file, the place and the cause, and is fit to show as it is."""


def quoted(text: object, most: int = 60) -> str:
    """A user's text for a message: in quotes, with controls escaped, and not too long."""
    plain = str(text)
    return repr(plain if len(plain) <= most else plain[:most] + "…")
