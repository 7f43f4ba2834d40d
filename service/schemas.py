"""The API's request and response models. A reading's own shape is `controller.Reading`."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ..controller import Limits, PageReading, query


class _Params(BaseModel):
    model_config = ConfigDict(extra="forbid")  # a misspelt constraint must not pass for no constraint

    min_confidence: float | None = Field(None, ge=0, le=1, description="Overrides the model's own threshold.")
    page: int | None = Field(None, ge=1, description="Which page, from 1.")
    verify: bool = Field(True, description="false uses the coarse network alone.")
    trace: bool = Field(
        False, description="Adds the coarse network's activations, and each hypothesis with its verdict."
    )


class FormParams(_Params):
    form: str = Field(description="The name of a form that the server was started with.")


class ReadParams(_Params):
    field: query.Field | None = Field(
        None,
        description=(
            "zip: 5 or 9 digits that start with an active US ZIP code. It is the default, unless an option for "
            "another field is given. date and amount have a value too."
        ),
    )
    length: str | None = Field(None, description="Allowed lengths, such as 4, or 5,9, or 3-7.")
    dictionary: str | None = Field(None, description="The name of a list that the server was started with.")
    checksum: query.Checksum | None = Field(None, description="The rule that the check digits follow.")
    state: str | None = Field(None, description="With field=zip: only this state's codes, such as NJ.")
    order: query.Order | None = Field(None, description="With field=date: the order of its parts. The default is mdy.")
    decimal: query.Decimal | None = Field(
        None, description="With field=amount: the decimal mark in one like 1,207. The default is point."
    )
    pattern: str | None = Field(None, description="Such as ###-##-####: # is any digit, and a digit is itself.")
    region: str | None = Field(None, description="Where to look: x,y,w,h in pixels of the upright image.")


class Readings(BaseModel):
    readings: list[PageReading]


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, and what to do.")


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class DictionaryInfo(BaseModel):
    entries: int
    fingerprint: str


class FormInfo(BaseModel):
    fingerprint: str
    fields: dict[str, dict[str, Any]] = Field(description="Each field's options.")


class Info(BaseModel):
    version: str
    model: str
    fingerprint: str = Field(description="Changes with the networks or their fitted numbers.")
    format_version: int
    min_confidence: float
    dictionaries: dict[str, DictionaryInfo]
    limits: Limits
    data: list[str] = Field(description="What the model learnt from, with its credit.")
    forms: dict[str, FormInfo] = {}
