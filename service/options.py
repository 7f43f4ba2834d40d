"""A request's query string -> a job, worked out once. FastAPI would do it afresh for every request."""

from functools import cache, lru_cache
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model
from starlette.datastructures import QueryParams

from ..controller import QueryError
from ..controller.jobs import ROUTES, Job, Kind
from ..controller.query import OPTIONS

FORM_HELP = "The name of a form that the server was started with. Repeat it, or leave it out, for the one that fits."
PLAINLY = {
    "int_parsing": "it must be a whole number",
    "float_parsing": "it must be a number, like 0.9",
    "bool_parsing": "it must be true or false",
}


@cache
def _parameters(kind: Kind) -> type[BaseModel]:
    fields: dict[str, Any] = {
        name: (option.kind | None, Field(option.default if option.kind is bool else None, description=option.help))
        for name, option in OPTIONS.items()
        if name in ROUTES[kind].options
    }
    if kind == "form":
        fields["form"] = list[str] | None, Field(None, description=FORM_HELP)
    # A misspelt constraint must not pass for no constraint.
    return create_model("Parameters", __config__=ConfigDict(extra="forbid"), **fields)


@lru_cache(64)
def job_from(kind: Kind, query_string: bytes) -> Job:
    given, model = QueryParams(query_string), _parameters(kind)
    if repeated := [name for name in given if name != "form" and len(given.getlist(name)) > 1]:
        raise QueryError(f"{repeated[0]} is given more than once. Give each option once.")
    try:
        checked = model.model_validate({**given} | ({"form": given.getlist("form")} if "form" in given else {}))
    except ValidationError as error:
        unknown = f"there is no such option; the options are {', '.join(model.model_fields)}"
        said = PLAINLY | {"extra_forbidden": unknown}
        faults = [f"{fault['loc'][0]}: {said.get(fault['type'], fault['msg'])}." for fault in error.errors()]
        raise QueryError(" ".join(faults)) from error
    return Job.of(kind, **vars(checked))


def documented_parameters(kind: Kind) -> list[dict[str, Any]]:
    """Returns them for the OpenAPI spec, from which the web pages build their controls too."""
    return [
        {"name": name, "in": "query", "required": False, "description": schema["description"], "schema": schema}
        | ({"x-fields": OPTIONS[name].fields} if name in OPTIONS and OPTIONS[name].fields else {})
        for name, schema in _parameters(kind).model_json_schema()["properties"].items()
    ]
