"""A stage of `zipscan train` keeps its work in a folder named by all that decides it, so stale work is never reused."""

import hashlib
import pickle
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
PACKAGE = Path(__file__).parent


def digest(files: Iterable[Path], *settings: object) -> str:
    contents = [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]
    return hashlib.sha256(repr((contents, settings)).encode()).hexdigest()[:12]


def code(*patterns: str) -> list[Path]:
    """Source files of this package."""
    return sorted(path for pattern in patterns for path in PACKAGE.glob(pattern))


def kept(path: Path, make: Callable[[], T]) -> T:
    """Made now, unless an earlier run left it. `path` is in the run's own work folder."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".part")
        partial.write_bytes(pickle.dumps(make()))
        partial.replace(path)
    value: T = pickle.loads(path.read_bytes())
    return value
