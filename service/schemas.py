"""The API's response models. A reading's own shape is `controller.Reading`."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from ..controller import Limits, PageReading, TableReading


class Readings(BaseModel):
    readings: list[PageReading]


class TableReadings(BaseModel):
    tables: list[TableReading]


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, and what to do.")
    code: str = Field(description="A stable word for programs, such as bad_option or not_an_image.")


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class DictionaryInfo(BaseModel):
    entries: int
    fingerprint: str


class FormInfo(BaseModel):
    fingerprint: str
    fields: dict[str, dict[str, Any]] = Field(description="Each field's options.")
    rules: list[str]
    columns: dict[str, dict[str, Any]] = Field(description="The options of each column of its table.")
    rows: int = Field(description="Of its table.")
    pages: list[int] = Field(description="Of its sample, which each copy has.")


class Info(BaseModel):
    version: str
    model: str
    fingerprint: str = Field(description="Changes with the networks or their fitted numbers.")
    format_version: int
    min_confidence: float
    zip_edition: str = Field(description="Changes with the table of ZIP codes.")
    dictionaries: dict[str, DictionaryInfo]
    limits: Limits
    data: list[str] = Field(description="What the model learnt from, with its credit.")
    forms: dict[str, FormInfo] = {}
