"""The API's request and response models. A reading's own shape is `controller.Reading`."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from ..controller import Limits, PageReading


class ReadParams(BaseModel):
    model_config = ConfigDict(extra="forbid")  # a misspelt constraint must not pass for no constraint

    field: Literal["zip", "digits"] | None = Field(
        None,
        description=(
            "zip: 5 or 9 digits that start with an active US ZIP code. It is the default, unless length, "
            "dictionary or checksum is given."
        ),
    )
    length: str | None = Field(None, description="Allowed lengths, such as 4, or 5,9, or 3-7.")
    dictionary: str | None = Field(None, description="The name of a list that the server was started with.")
    checksum: Literal["luhn"] | None = Field(None, description="The last digit is a check digit.")
    state: str | None = Field(None, description="With field=zip: only this state's codes, such as NJ.")
    min_confidence: float | None = Field(None, ge=0, le=1, description="Overrides the model's own threshold.")
    region: str | None = Field(None, description="Where to look: x,y,w,h in pixels of the upright image.")
    page: int | None = Field(None, ge=1, description="Which page, from 1.")
    verify: bool = Field(True, description="false uses the coarse network alone.")
    trace: bool = Field(
        False, description="Adds the coarse network's activations, and each hypothesis with its verdict."
    )


class Readings(BaseModel):
    readings: list[PageReading]


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, and what to do.")


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class DictionaryInfo(BaseModel):
    entries: int
    fingerprint: str


class Info(BaseModel):
    version: str
    model: str
    fingerprint: str = Field(description="Changes with the networks or their fitted numbers.")
    format_version: int
    min_confidence: float
    dictionaries: dict[str, DictionaryInfo]
    limits: Limits
    data: list[str] = Field(description="What the model learnt from, with its credit.")
