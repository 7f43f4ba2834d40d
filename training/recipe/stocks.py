"""The first stage: the corpora, read once."""

import hashlib
from pathlib import Path

from ..fitting import Report
from ..synthesis import stocking
from .work import Work, code_of, digest, kept


def work_on(data: Path, folder: Path, seed: int, report: Report) -> Work:
    report("reading the corpora")
    sources = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in stocking.stock_files(data)}
    name = f"stocks-{digest(code_of(Path(stocking.__file__)), sources)}.pickle"
    return Work(folder, kept(folder / name, lambda: stocking.load_stocks(data)), sources, seed, report)
