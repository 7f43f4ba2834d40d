"""The ways to write a code's town and state, and the towns that look like some writing."""

import re
from collections import Counter
from functools import cache, lru_cache, partial
from typing import Literal

from rapidfuzz import fuzz, process

from ..page.neighbours import words_of
from ..reading import Place
from ..rules.countries import ABROAD, HOME
from ..rules.states import STATE_NAMES
from ..rules.zips import other_names, place_of, zip_codes

_SHORT = """FORT FT, SAINT ST, SAINTE STE, MOUNT MT, NORTH N, SOUTH S, EAST E, WEST W, HEIGHTS HTS, TOWNSHIP TWP,
SPRINGS SPGS, BEACH BCH, LAKE LK, PARK PK, JUNCTION JCT, POINT PT, PORT PT, CENTER CTR, VALLEY VLY"""
SHORTENED = dict(pair.split() for pair in _SHORT.split(","))
LARGE_TOWN = 10  # codes; such a one is known by its initials too
SHORTLIST = 6  # towns that are scored for each guess at where the name starts
MOST_WORDS = 4  # of a town with its state
ALIKE = 80  # of 100: how near a spelling must be to a name
ROUGHLY = 60  # and to one that is worth scoring
_STREET = re.compile(r"box ?\d{1,6}\W*$|\d.* (st|street|ave?|avenue|rd|road|dr|drive|ln|lane|blvd?)\W*$", re.IGNORECASE)
_HOUSE_OR_STATE = re.compile(rf"^\d{{2,5}} ?[A-Z][A-Za-z]{{2}}.* \w|[A-Za-z]{{3}}[ ,.]+({'|'.join(STATE_NAMES)})\W*$")


def _plain(name: str) -> str:
    return " ".join(re.sub("[^A-Z ]", "", name.upper().replace("-", " ")).split())


def spellings_of(name: str) -> list[str]:
    """In full and shortened."""
    words = _plain(name).split()
    return list(dict.fromkeys([" ".join(words), " ".join(SHORTENED.get(word, word) for word in words)]))


@cache
def state_names(state: str) -> tuple[str, ...]:
    return state, *map(_plain, STATE_NAMES.get(state, ()))


@lru_cache(maxsize=1024)
def town_names(code: str) -> tuple[str, ...]:
    """Of an active code, the usual one first."""
    place = place_of(code)
    assert place
    names = [spelling for name in (place.city, *other_names(code)) for spelling in spellings_of(name) if spelling]
    if " " in names[0] and codes_in(place) >= LARGE_TOWN:
        names.append("".join(word[0] for word in names[0].split()))
    return tuple(dict.fromkeys(names))


@cache
def _towns() -> Counter[str]:
    return Counter(f"{place.city} {place.state}" for place in map(place_of, zip_codes()) if place)


def codes_in(place: Place) -> int:
    return _towns()[f"{place.city} {place.state}"]


@cache
def _lexicon(state: str) -> tuple[list[str], list[str]]:
    """Returns each town of a state, or of all for "": with its state, and in capitals with no spaces."""
    towns = [town for town in _towns() if town.endswith(state)]
    return towns, [_plain(town).replace(" ", "") for town in towns]


def towns_like(words: list[str]) -> set[Place]:
    """Returns those whose names are nearest to the last few words, within the state that those end in."""
    count = next((count for count in (2, 1) if "".join(words[-count:]) in _STATES), 0)
    state = _STATES["".join(words[-count:])] if count else ""
    (towns, spelt), words = _lexicon(state), [*words[:-count], state] if count else words
    tails = {"".join(words[-count:]) for count in range(2, MOST_WORDS + 1)}
    nearest = partial(process.extract, choices=spelt, scorer=fuzz.ratio, limit=SHORTLIST, score_cutoff=ROUGHLY)
    found = (index for tail in tails for *_, index in nearest(tail))
    return {Place(towns[index][:-3], towns[index][-2:]) for index in found}


def is_a_last_line(words: list[str]) -> bool:
    """Returns whether these words end in a town and its state, roughly spelt."""
    for count in (1, 2):
        state = _STATES.get("".join(words[-count:]))
        towns = ["".join(words[:-count][-length:]) for length in (1, 2, 3)] if state else []
        if any(
            len(town) > 3 and process.extractOne(town, _towns_of(state), scorer=fuzz.ratio, score_cutoff=ALIKE)
            for town in towns
        ):
            return True
    return False


def is_a_street(text: str) -> bool:
    """Returns whether a line ends as a street or a box does, so that it holds no town."""
    return bool(_STREET.search(text))


def is_of_an_address(text: str) -> bool:
    """Returns whether a line looks like a street, a box, or any town with its state."""
    return is_a_street(text) or bool(_HOUSE_OR_STATE.search(text)) or is_a_last_line(words_of(text))


@cache
def _towns_of(state: str) -> list[str]:
    cities = {place.city for place in map(place_of, zip_codes(state)) if place}
    return [spelling.replace(" ", "") for city in cities for spelling in spellings_of(city)]


def country_in(words: list[str]) -> Literal["home", "abroad"] | None:
    """Says which kind of country these words name, if that is all that they do. A short name must be exact."""
    name = "".join(words)
    found = process.extractOne(name, list(_COUNTRIES), scorer=fuzz.ratio, score_cutoff=ALIKE) if len(name) > 4 else None
    return None if name in _STATES else _COUNTRIES.get(found[0] if found else name)


_STATES = {name.replace(" ", ""): state for state in STATE_NAMES for name in state_names(state)}
_COUNTRIES: dict[str, Literal["home", "abroad"]] = {
    _plain(name).replace(" ", ""): "home" if name in HOME else "abroad" for name in (*HOME, *ABROAD)
}
