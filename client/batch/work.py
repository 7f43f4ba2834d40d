"""A worker's share of a batch. It is short, so that rows are kept as they come and long files use every worker."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from ...controller import ImageError, Limits, Query
from ...imaging import Document
from .inputs import Input, digest_of
from .journal import Finished
from .records import PageRecord

PAGES = 4  # of one file in a share
SECONDS = 0.5  # after which a worker hands the rest of its inputs back


class TransientError(ImageError):
    """The fault is the machine's or the server's, and not the file's, so the next run tries again."""


ReadPage = Callable[
    [bytes, Document, int, str], PageRecord
]  # the file, opened, its page and its name -> that page's row


@dataclass
class Share:
    finished: Finished = field(default_factory=list)
    returned: list[list[Input]] = field(default_factory=list)  # shares for whoever is free


def read_share(inputs: Sequence[Input], read_page: ReadPage, query: Query, limits: Limits, pages: int = PAGES) -> Share:
    share, deadline = Share(), time.monotonic() + SECONDS
    for place, item in enumerate(inputs, 1):
        item, rows = _read(item, read_page, query, limits, pages)
        if rows or not item.pages:
            share.finished.append((item, rows))
        else:
            left = item.left or ()
            share.returned += [[replace(item, left=left[i : i + pages])] for i in range(0, len(left), pages)]
        if share.returned or time.monotonic() > deadline:
            share.returned += [[other] for other in inputs[place:]]
            break
    return share


def _read(item: Input, read_page: ReadPage, query: Query, limits: Limits, most: int) -> tuple[Input, list[PageRecord]]:
    """Returns no rows if it has more than `most` pages left, which are then named; and no pages if it has vanished."""
    digest, rows = None, []
    try:
        data = item.read(limits)
        digest = digest_of(data)
        if data.startswith(b"PK") and item.name.lower().endswith(".zip") and not item.member:
            raise ImageError("The zip archive is damaged or cut off. Make or copy it again.")
        with Document(data, limits) as document:
            numbers = tuple(document.numbers(query.page))
            left = item.left if item.left and digest == item.digest else numbers
            if len(left) > most:
                return replace(item, digest=digest, pages=len(numbers), left=left), []
            for page in left:
                try:
                    rows.append(read_page(data, document, page, item.name))
                except (ImageError, MemoryError) as error:
                    digest = None if isinstance(error, TransientError | MemoryError) else digest
                    rows.append(PageRecord(item.name, page, error=str(error)))
            return replace(item, digest=digest, pages=len(numbers)), rows
    except (ImageError, MemoryError) as error:
        if isinstance(error, FileNotFoundError) and not item.exists():
            return replace(item, pages=0), []
        digest = None if isinstance(error, MemoryError) else digest
        return replace(item, digest=digest, pages=1), [
            PageRecord(item.name, None, error=str(error) or "Out of memory.")
        ]
