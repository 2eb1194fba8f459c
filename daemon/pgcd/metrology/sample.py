"""What a laboratory's file says of the sample itself."""

from pydantic import AwareDatetime, Field

from pgcd.metrology.model import Model


class Passport(Model):
    """The head of the protocol, as people wrote it. None of it enters the arithmetic."""

    file: str = Field(default="", exclude=True)
    """Kept out of the journalled job, so that a renamed copy is known as the same sample."""
    sample: str = ""
    sampled: str = ""
    site: str = ""
    point: str = ""
    operator: str = ""
    comment: str = ""


class Sample(Model):
    passport: Passport = Passport()
    time: AwareDatetime | None = None
    """When the analysis began."""
