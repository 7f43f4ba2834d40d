"""Check digits, by python-stdnum."""

from importlib import import_module
from typing import NamedTuple


class Rule(NamedTuple):
    module: str
    density: float  # the share of all strings that pass


RULES = {
    "luhn": Rule("luhn", 0.1),
    "verhoeff": Rule("verhoeff", 0.1),
    "damm": Rule("damm", 0.1),
    "ean": Rule("ean", 0.1),
    "aba": Rule("us.rtn", 0.1),
    "mod97": Rule("iso7064.mod_97_10", 1 / 97),
}


def passes(checksum: str, text: str) -> bool:
    """A check digit alone checks nothing. The library is loaded on first use, which keeps it out of start-up."""
    return len(text) > 1 and import_module(f"stdnum.{RULES[checksum].module}").is_valid(text)
