"""What lies among people's scans and is none of them."""

import os
import re
from itertools import count
from pathlib import Path

SUFFIX = ".zipscan"  # of a batch's journal, after the name of its results
_FORMATS = (".csv", ".jsonl", ".ndjson", ".xlsx")
_SYSTEM = re.compile(
    "|".join(
        [
            r"labels\.csv|\.git(keep|ignore)?",
            r"(eh)?thumbs(_vista)?\.db|desktop\.ini|\$recycle\.bin|recycler|system volume information",  # Windows
            r"\._.*|\.ds_store|__macosx|\.trashes|\.spotlight-v100|\.fseventsd|\.temporaryitems",  # macOS
            r"icon\r|\.localized|\.apple(double|db|desktop)|\.documentrevisions-v100",
            r"\.volumeicon\.icns|network trash folder",
            r"\.trash(-[0-9]+)?|\.(sh_)?thumbnails|\.directory|lost\+found|\.nfs[0-9a-f]{8,}|\.fuse_hidden.*",  # Linux
            r"@eadir|[#@.]recycle|\.@__thumb|[#.]snapshots?|@recently-snapshot|\.streams|\.wdmc",  # NAS boxes
            r"~\$.*|\.~lock\..*#",  # an office program's lock
        ]
    ),
    re.IGNORECASE | re.DOTALL,
)
_RECORD = re.compile(rf".*\.(csv|jsonl|ndjson|xlsx){re.escape(SUFFIX)}(-\w+)?", re.IGNORECASE | re.DOTALL)
_EXPORT = re.compile(r"(.*)-((?:corrected|edited|earlier)(-[0-9]+)?\.\w+|labelled(-[0-9]+)?)", re.DOTALL)


def is_clutter(path: str) -> bool:
    """Returns whether a file or a folder is no input, judging by its own name."""
    folder, name = os.path.split(path)
    return is_system(name) or bool(_RECORD.fullmatch(name)) or _is_results(path) or _is_export(folder, name)


def unused_name(results: Path, tag: str) -> Path:
    """Returns a name beside the results that no file has, such as results-edited-2.csv."""
    names = (results.with_stem(f"{results.stem}-{tag}" + (f"-{n}" if n > 1 else "")) for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def is_system(name: str) -> bool:
    return bool(_SYSTEM.fullmatch(name))


def _is_results(path: str) -> bool:
    return path.lower().endswith(_FORMATS) and os.path.exists(path + SUFFIX)


def _is_export(folder: str, name: str) -> bool:
    """Returns whether a batch or its review wrote this beside their results."""
    found = _EXPORT.fullmatch(name)
    if not found:
        return False
    is_ours = name.lower().endswith(_FORMATS) or os.path.exists(os.path.join(folder, name, "labels.csv"))
    return bool(is_ours and any(_is_results(os.path.join(folder, found[1] + end)) for end in _FORMATS))
