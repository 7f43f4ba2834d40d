"""File names, as archives and spreadsheets garble them."""

import re
import unicodedata
import zipfile
from contextlib import suppress

_UTF8_FLAG = 0x800


def member_name(entry: zipfile.ZipInfo) -> str:
    """Many tools write UTF-8 names into a zip without saying so. Little else happens to be valid UTF-8."""
    return entry.filename if entry.flag_bits & _UTF8_FLAG else as_utf8(entry.filename)


def as_utf8(name: str) -> str:
    """Returns a zip member's name that was read as code page 437, as UTF-8 if it is that."""
    with suppress(UnicodeError):
        return name.encode("cp437").decode()
    return name


def skeleton(name: str) -> str:
    """Returns what is left of a name in every code page: its ASCII characters, with one ? for each run of others."""
    return re.sub(r"[^ ->@-~]+", "?", unicodedata.normalize("NFC", name).strip())
