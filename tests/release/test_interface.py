"""Programs written against the release keep working: the interface may grow, and nothing in it may go or change."""

import json
from importlib import import_module

import pytest
import released_reading
import surface
from fastapi.testclient import TestClient
from pydantic import TypeAdapter
from writing import CLAIM, COPIES, ROOT, encoded, envelope, png, write

from zipscan.controller import Limits, Reader
from zipscan.service.app import create_app
from zipscan.service.settings import Settings

LIMITS = vars(Limits())  # these may be raised, and never lowered
RELEASED = json.loads((ROOT / "tests" / "fixtures" / "released" / "interface.json").read_text())


@pytest.fixture(scope="module")
def api():
    return TestClient(create_app(Settings(), Reader(dictionaries={"parts": ["0854"]}, forms={"claim": CLAIM})))


def takes_the_released_calls(now, released):
    """The same arguments in the same places, with the same defaults; any new one is optional."""
    defaults = {name: default for name, _, default in released}

    def as_released(name, default):
        """A limit may be raised, and an argument that was required may gain a default."""
        was = defaults.get(name, default)
        return (
            was if was == "required" or (name in LIMITS and default.isdigit() and int(default) > int(was)) else default
        )

    now = [[name, kind, as_released(name, default)] for name, kind, default in now]
    positional = [argument for argument in released if argument[1].startswith("POSITIONAL")]
    new = [argument for argument in now if argument not in released]
    return (
        now[: len(positional)] == positional
        and all(argument in now for argument in released)
        and all(default != "required" or kind.startswith("VAR") for _, kind, default in new)
    )


@pytest.mark.parametrize(
    ("changed", "holds"),
    [
        (lambda image, page=1, *, new=None: 0, True),
        (lambda image=None, page=1: 0, True),
        (lambda image, page: 0, False),
        (lambda image, new=None, page=1: 0, False),
        (lambda image, page=2: 0, False),
        (lambda source, page=1: 0, False),
        (lambda image, page=1, *, new: 0, False),
    ],
)
def test_the_check_of_arguments_knows_a_break(changed, holds):
    assert takes_the_released_calls(surface.arguments(changed), surface.arguments(lambda image, page=1: 0)) == holds


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_keeps_its_place_and_its_arguments(name):
    released, (package, _, own) = RELEASED["names"][name], name.rpartition(".")
    assert own in import_module(package).__all__
    thing = getattr(import_module(package), own)
    assert getattr(import_module(released.get("module", package)), own) is thing
    now = surface.described(thing)
    for part in ("bases", "attributes"):
        assert set(released.get(part, ())) <= set(now.get(part, ()))
    for call, arguments in released.get("calls", {}).items():
        assert takes_the_released_calls(now["calls"][call], arguments), call


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    now, released = surface.flags()[command], RELEASED["flags"][command]
    for flag, was in released.items():
        is_raised = flag.startswith("--max-") and int(now[flag]["default"]) > int(was["default"])
        assert now[flag] == was | ({"default": now[flag]["default"]} if is_raised else {})
    assert not [flag for flag in now.keys() - released.keys() if now[flag]["required"]]


def test_the_server_keeps_its_settings():
    now = surface.settings()
    assert all(
        now[name] == was or (name in LIMITS and int(now[name]) > int(was)) for name, was in RELEASED["settings"].items()
    )


def test_the_routes_keep_their_options_and_keys(api):
    now = surface.routes(api, png("08540", gap=-5))  # doubtful enough to have alternatives
    now["POST /read/form"] += surface.keys(api.post("/read/form", content=(COPIES / "photo.jpg").read_bytes()).json())
    assert {route: [key for key in keys if key in now[route]] for route, keys in RELEASED["routes"].items()} == (
        RELEASED["routes"]
    )


@pytest.mark.parametrize(
    ("image", "query", "text", "reason"),
    [
        (png("08540"), "", "08540", None),
        (encoded(envelope()), "state=NJ", "08540", None),
        (png("60637", gap=-4), "verify=false&min_confidence=1", "60637", "low_confidence"),
        (png("0854"), "", "0854", "wrong_length"),
        (png("0853"), "dictionary=parts", "0853", "not_in_dictionary"),
        (png("08543"), "checksum=luhn", "08543", "bad_checksum"),
        (encoded(write("1") * 0 + 255), "field=digits", "", "no_digits"),
    ],
    ids=range(7),
)
def test_the_released_client_parses_today_s_answers(api, image, query, text, reason):
    one, every = (api.post(f"{route}?trace=true&{query}", content=image).json() for route in ("/read", "/read/all"))
    reading = TypeAdapter(released_reading.Reading).validate_python(one)
    assert (reading.text, reading.reason) == (text, reason)
    readings = TypeAdapter(list[released_reading.PageReading]).validate_python(every["readings"])
    assert [each.text for each in readings][-1:] == [text] * bool(text)
