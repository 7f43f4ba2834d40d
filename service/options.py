"""A request's query string -> a Query, worked out once. FastAPI would do it afresh for every request."""

from functools import lru_cache
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.datastructures import QueryParams

from ..controller import Query
from .schemas import ReadParams


@lru_cache(64)
def query_of(query_string: bytes) -> Query:
    try:
        return Query.of(**vars(ReadParams.model_validate(dict(QueryParams(query_string)))))
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from error


def documented_parameters() -> list[dict[str, Any]]:
    """For the OpenAPI spec."""
    return [
        {"name": name, "in": "query", "required": False, "description": schema["description"], "schema": schema}
        for name, schema in ReadParams.model_json_schema()["properties"].items()
    ]
