"""What programs can be written against, as plain data. fixtures/released/interface.json is this, at the release."""

import dataclasses
import inspect
from importlib import import_module

import typer.main

from zipscan.cli.app import app
from zipscan.service.settings import Settings

PACKAGES = ("controller", "client", "imaging", "models")


def arguments(function):
    """Each one's name, kind and default; "required" where it has none."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else _shown(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _shown(default):
    return type(default).__name__ if dataclasses.is_dataclass(default) else repr(default)


def described(thing):
    if not inspect.isclass(thing):
        return {"module": thing.__module__, "calls": {"": arguments(thing)}} if inspect.isfunction(thing) else {}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("zipscan")]
    members = {name for base in ours for name in vars(base) if name[0] != "_" or name in ("__init__", "__len__")}
    return {
        "module": thing.__module__,
        "bases": [base.__name__ for base in thing.__mro__],
        "attributes": sorted(members | {name for base in ours for name in inspect.get_annotations(base)}),
        "calls": {
            name: arguments(member) for name in sorted(members) if inspect.isroutine(member := getattr(thing, name))
        },
    }


def names():
    modules = [import_module(f"zipscan.{package}") for package in PACKAGES]
    return {f"{m.__name__}.{name}": described(getattr(m, name)) for m in modules for name in m.__all__}


def flags():
    group = typer.main.get_command(app)
    return {
        name: {
            flag: {"required": p.required, "default": repr(p.default), "variable": p.envvar}
            for p in command.params
            for flag in (*p.opts, *p.secondary_opts)
        }
        for name, command in ({"": group} | group.commands).items()
    }


def settings():
    return {name: repr(field.default) for name, field in Settings.model_fields.items()}


def keys(answer, path=""):
    """Every path to a value in a JSON answer, with the value's type."""
    if isinstance(answer, dict):
        return {found for key, value in answer.items() for found in keys(value, f"{path}.{key}")}
    if isinstance(answer, list):
        return {found for value in answer for found in keys(value, f"{path}[]")}
    return {f"{path}: {'number' if type(answer) in (int, float) else type(answer).__name__}"}


def routes(api, image):
    documented = api.get("/openapi.json").json()["paths"]
    found = {
        f"{method.upper()} {path}": sorted(f"?{p['name']}" for p in operation.get("parameters", ()))
        for path, operations in documented.items()
        for method, operation in operations.items()
    }
    for route in ("/read", "/read/all"):
        found[f"POST {route}"] += sorted(keys(api.post(f"{route}?trace=true", content=image).json()))
    for route in ("/health", "/info"):
        found[f"GET {route}"] += sorted(keys(api.get(route).json()))
    metrics = api.get("/metrics").text.splitlines()
    found["GET /metrics"] += sorted(line.split()[2] for line in metrics if line.startswith("# TYPE"))
    return found | {f"GET {route}": [api.get(route).status_code] for route in ("/", "/docs")}
