"""File names, as archives and spreadsheets garble them."""

import zipfile
from contextlib import suppress

CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "cp437", "mac_roman", "cp932", "cp936", "cp949")
_UTF8_FLAG = 0x800


def member_name(entry: zipfile.ZipInfo) -> str:
    """Many tools write UTF-8 names into a zip without saying so. Little else happens to be valid UTF-8."""
    return entry.filename if entry.flag_bits & _UTF8_FLAG else as_utf8(entry.filename, "cp437")


def as_utf8(name: str, read_as: str) -> str:
    with suppress(UnicodeError):
        return name.encode(read_as).decode()
    return name


def in_other_code_pages(name: str) -> list[str]:
    """What a name that was read as Windows-1252 may have been."""
    return [name.encode("cp1252", "surrogateescape").decode(page, "replace") for page in CODE_PAGES]
