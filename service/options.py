"""A request's query string -> a Query, worked out once. FastAPI would do it afresh for every request."""

from functools import lru_cache
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from starlette.datastructures import QueryParams

from ..controller import Query
from .schemas import FormParams, ReadParams


@lru_cache(64)
def query_of(query_string: bytes) -> Query:
    return Query.of(**_checked(ReadParams, query_string))


def form_query_of(query_string: bytes) -> tuple[str, Query]:
    options = _checked(FormParams, query_string)
    return options.pop("form"), Query.of(**options)


def _checked(params: type[BaseModel], query_string: bytes) -> dict[str, Any]:
    try:
        return vars(params.model_validate(dict(QueryParams(query_string))))
    except ValidationError as error:
        raise RequestValidationError(error.errors()) from error


def documented_parameters(params: type[BaseModel] = ReadParams) -> list[dict[str, Any]]:
    """For the OpenAPI spec."""
    whole = params.model_json_schema()
    return [
        {
            "name": name,
            "in": "query",
            "required": name in whole.get("required", ()),
            "description": schema["description"],
            "schema": schema,
        }
        for name, schema in whole["properties"].items()
    ]
