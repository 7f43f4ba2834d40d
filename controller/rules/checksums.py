"""Check digits, by python-stdnum."""

from importlib import import_module
from typing import NamedTuple

from ..query import Lengths


class Scheme(NamedTuple):
    module: str
    density: float  # the share of all strings that pass
    lengths: Lengths | None = None


SCHEMES = {
    "luhn": Scheme("luhn", 0.1),
    "verhoeff": Scheme("verhoeff", 0.1),
    "damm": Scheme("damm", 0.1),
    "ean": Scheme("ean", 0.1, ((8, 8), (12, 14))),
    "aba": Scheme("us.rtn", 0.1, ((9, 9),)),
    "mod97": Scheme("iso7064.mod_97_10", 1 / 97),
}


def passes(checksum: str, text: str) -> bool:
    """A check digit alone checks nothing. The library is loaded on first use, which keeps it out of start-up."""
    return len(text) > 1 and import_module(f"stdnum.{SCHEMES[checksum].module}").is_valid(text)
