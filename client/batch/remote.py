"""Turning inputs into rows through a server."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...controller import ImageError, Limits, Query
from ...controller.jobs import FormFields, Job
from ...controller.rules.zips import zip_dictionary
from ...imaging import Document
from ..http import Client, RefusedError, TimedOutError
from .identity import Description, identity_of
from .inputs import BatchError, Input
from .journal import Finished
from .pictures import with_pictures
from .queueing import Queue, chunks, job_of
from .records import PageRecord
from .work import TransientError, read_share

SERVER_FAULT, SERVER_TRIES = 500, 3
FILE_STATUSES = 400, 413, 415, 422
JOB_CODES = "bad_option", "bad_form"  # every file would get these


class Remote:
    def __init__(self, client: Client, query: Query | Job[Any], workers: int, form: str | None = None) -> None:
        """`form` is the server's name for one."""
        self._client, self.job, self._workers, self._info = client, job_of(query, form), workers, client.info()
        if not {"model", "fingerprint", "dictionaries", "limits"} <= self._info.keys():
            raise BatchError("The server does not answer as zipscan does. Check --url.")
        self.limits = Limits(**{name: self._info["limits"].get(name, own) for name, own in vars(Limits()).items()})

    def description(self) -> Description:
        return self._info

    def identity(self) -> dict[str, Any]:
        """A bad option must stop the batch, and not fail every row."""
        query, forms, dictionaries = self.job.query, self._info.get("forms", {}), self._info["dictionaries"]
        if query.dictionary and query.dictionary not in dictionaries:
            known = ", ".join(dictionaries) or "none"
            raise BatchError(f"The server has no dictionary {query.dictionary!r}. It has: {known}.")
        if query.state is not None:
            zip_dictionary(query.state)
        if isinstance(self.job, FormFields) and (lacking := [name for name in self.job.forms if name not in forms]):
            raise BatchError(
                f"The server has no form {lacking[0]!r}. It has: {', '.join(forms) or 'none'}. "
                "Start it with --form NAME=FILE."
            )
        return identity_of(self.job, self._info)

    def codes(self) -> dict[str, str]:
        return {}

    def kept_ready(self) -> AbstractContextManager[None]:
        return nullcontext()

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        """A file is opened here to count its pages, and decoded only for the pictures of a table's words."""
        send = partial(read_share, read_page=self._record, query=self.job.query, limits=self.limits, pages=1)
        pool = ThreadPoolExecutor(self._workers)
        try:
            yield from Queue(chunks(inputs, 1)).run(pool, send, 8 * self._workers)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _record(self, data: bytes, document: Document, page: int, name: str, tries: int = SERVER_TRIES) -> PageRecord:
        try:
            found = self.job.cells(self._client.run(self._asking(page=page), data))
        except TimedOutError as error:
            self._client.info()  # if the server is down altogether, this stops the batch
            raise TransientError(str(error)) from error
        except RefusedError as error:
            if error.status == SERVER_FAULT and tries > 1:  # an older server answers so as it shuts down
                return self._record(data, document, page, name, tries - 1)
            if error.status == SERVER_FAULT:
                raise TransientError(str(error)) from error
            if error.status not in FILE_STATUSES or error.code in JOB_CODES or not (error.code or self._takes_the_job):
                raise
            raise ImageError(str(error)) from error
        if other := next(
            (cell.reading.model for cell in found.cells if cell.reading.model != self._info["model"]), None
        ):
            raise BatchError(f"The server now runs the model {other}, not {self._info['model']}, so the batch stopped.")
        if isinstance(self.job, FormFields) and found.cells:
            found = found._replace(form=found.form or self.job.forms[0])  # an older server does not name it
            if [cell.name for cell in found.cells] != list(self._info["forms"][found.form]["fields"]):
                raise BatchError(f"The server's form {found.form!r} now has other fields, so the batch stopped.")
        return with_pictures(PageRecord.of(name, page, found), lambda: document.page(page))

    @cached_property
    def _takes_the_job(self) -> bool:
        """An older server gives its errors no code, so blank paper shows whether the options are at fault."""
        try:
            self._client.run(self._asking(page=None, region=None), np.full((32, 32), 255, np.uint8))
        except RefusedError:
            return False
        return True

    def _asking(self, **options: Any) -> Job[Any]:
        return replace(self.job, query=replace(self.job.query, **options))
