"""Results that are written once, with no journal on the disk: for `zipscan read --out` and the web page."""

from collections.abc import Iterable
from contextlib import closing
from typing import IO

from ..journal.opening import journal_in_memory
from ..records import Record
from ..setup import Setup
from ..sources.inputs import Input
from ..view import View
from .layout import Layout
from .tally import Tally
from .writing import Format, write_results


def write_once(file: IO[bytes], kind: Format, setup: Setup, files: Iterable[tuple[str, list[Record]]]) -> Tally:
    """Writes what a batch would. `files` has the name and the pages of each."""
    layout = Layout.of(setup)
    tally = Tally(layout.unit)
    with closing(journal_in_memory()) as journal:
        journal.note("identity", setup.stored)
        for name, records in files:
            journal.add_input(Input(name, "", pages=len(records)), records)
        write_results(file, tally.counting(View(journal).entries()), kind, layout)
    return tally
