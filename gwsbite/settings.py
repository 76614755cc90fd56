"""The base of every stage's settings, each of which is one section of a job file."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Frozen and checked on creation. A field's docstring is its description in the schema."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )
