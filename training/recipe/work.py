"""A stage keeps its work under a name made of all that decides it, so stale work is never reused."""

import ast
import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import TypeVar

from ..corpora.writers import Group
from ..fitting import Report, Schedule
from ..synthesis.stock import Stock

T = TypeVar("T")
TRAINING = Path(__file__).parents[1]
ASIDE_SEED = 99  # added to the run's
FURTHER_FROM = 0.75  # a network that has been trained before joins the learning rate's schedule here
Round = Callable[[bytes, Schedule, Path], bytes]  # from the network before, a schedule and a folder to the next one


@dataclass(frozen=True)
class Work:
    folder: Path
    stocks: dict[Group, Stock]
    sources: dict[str, str] = field(default_factory=dict)  # the checksums of what the stocks are made of
    seed: int = 0
    report: Report = print
    stages: dict[str, str] = field(default_factory=dict)  # the digest of each stage that has been through

    def stage(self, name: str, module: str, settings: object, make: Callable[[Path], bytes]) -> bytes:
        """The network that `make` exports, given a folder of its own; or the one that an earlier run left."""
        self.stages[name] = digest(code_of(Path(module)), self.sources, self.seed, settings)
        folder = self.folder / f"{name}-{self.stages[name]}"
        self.report(f"{name}: in {folder}")
        return _stored(folder / f"{name}.onnx", lambda: make(folder))

    def rounds(
        self, name: str, module: str, settings: object, steps: tuple[int, ...], rate: float, start: bytes, make: Round
    ) -> bytes:
        """Trains a network in rounds of so many steps, each from the file that the one before exported.

        Only the last finished round's file is needed to carry on.
        """
        first = FURTHER_FROM if start else 0.0
        ends = [first + (1 - first) * done / sum(steps) for done in accumulate(steps, initial=0)]

        def trained(count: int) -> bytes:
            if not count:
                return start
            span = ends[count - 1], ends[count]
            schedule = Schedule(steps[count - 1], rate, seed=self.seed + 1000 * count, span=span)
            decisive = settings, digest(start), steps[:count], schedule
            return self.stage(f"{name}-{count}", module, decisive, lambda own: make(trained(count - 1), schedule, own))

        return trained(len(steps))

    def reporting(self, name: str) -> Report:
        return lambda message: self.report(f"{name}: {message}")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def code_of(module: Path) -> list[str]:
    """Returns the module and all that it imports from training/, less comments, layout and import statements.

    The export folder is left out, since exporting teaches a network nothing.
    """
    found, waiting = dict[Path, str](), [module]
    while waiting:
        path = waiting.pop()
        if path in found or not path.is_file() or TRAINING not in path.parents or path.parent.name == "export":
            continue
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                waiting += [base.with_suffix(".py"), *(base / f"{alias.name}.py" for alias in node.names)]
            elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                del node.body[0]
        tree.body = [node for node in tree.body if not isinstance(node, ast.Import | ast.ImportFrom)]
        found[path] = ast.unparse(tree)
    return sorted(found.values())


def kept(path: Path, make: Callable[[], T]) -> T:
    """Made now, unless an earlier run left it. `path` is in the run's own work folder."""
    value: T = pickle.loads(_stored(path, lambda: pickle.dumps(make())))
    return value


def _stored(path: Path, make: Callable[[], bytes]) -> bytes:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        content, partial = make(), path.with_name(f"{path.name}.part")
        partial.write_bytes(content)
        partial.replace(path)
    return path.read_bytes()
