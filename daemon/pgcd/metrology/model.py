"""The base of every replaceable table and every group of settings."""

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
