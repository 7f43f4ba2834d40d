"""Reading through a server."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from ...client.http import Client, RefusedError, TimedOutError
from ...controller import FormReading, ImageError, Job, Limits
from ...controller.jobs import Answer, cells_of, check_forms
from ...controller.rules.zips import zip_dictionary
from ...imaging import Document
from ..checking import DictionaryFiles
from ..errors import BatchError
from ..pictures import with_pictures
from ..records import Record
from ..setup import Description
from ..sources.inputs import Finished, Input
from .work import Queue, TransientError, chunks, read_chunk

AHEAD = 8  # files that are queued for each request under way
SERVER_FAULT = 500
FILE_CODES = "bad_image", "not_an_image", "over_limit", "no_such_page", "bad_upload"  # other errors stop the batch


class Remote:
    def __init__(self, client: Client, job: Job, workers: int) -> None:
        self._client, self.job, self._workers = client, job, workers
        self._info = client.info()
        if not {"model", "fingerprint", "dictionaries", "limits", "forms", "zip_edition"} <= self._info.keys():
            raise BatchError("The server does not answer as this version of zipscan does. Check --url, or upgrade it.")

    def description(self) -> Description:
        query, dictionaries = self.job.query, self._info["dictionaries"]
        if query.dictionary and query.dictionary not in dictionaries:
            known = ", ".join(dictionaries) or "none"
            raise BatchError(f"The server has no dictionary {query.dictionary!r}. It has: {known}.")
        if query.state is not None:
            zip_dictionary(query.state)
        if self.job.kind == "form":
            check_forms(self.job.forms, self._info["forms"])
        return self._info | {"limits": Limits(**self._info["limits"])}

    def dictionaries(self) -> DictionaryFiles:
        return {}

    def kept_ready(self) -> AbstractContextManager[None]:
        return nullcontext()

    def run(self, inputs: Iterable[Input]) -> Iterator[Finished]:
        """A file is opened here to count its pages, and decoded only for the pictures of a table's words."""
        send = partial(read_chunk, read=self._record, job=self.job, limits=Limits(**self._info["limits"]), pages=1)
        pool = ThreadPoolExecutor(self._workers)
        try:
            yield from Queue(chunks(inputs, 1)).run(pool, send, AHEAD * self._workers)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _record(self, data: bytes, document: Document, page: int) -> Record:
        try:
            answer = self._client.run(self.job.on_page(page), data)
        except TimedOutError as error:
            self._client.info()  # if the server is down altogether, this stops the batch
            raise TransientError(str(error)) from error
        except RefusedError as error:
            if error.status == SERVER_FAULT:
                raise TransientError(str(error)) from error
            if error.code in FILE_CODES or error.status == 413:  # a proxy's limit has no code
                raise ImageError(str(error)) from error
            raise
        self._check_unchanged(answer)
        return with_pictures(Record.of(page, answer), lambda: document.page(page))

    def _check_unchanged(self, answer: Answer) -> None:
        if others := {reading.model for _, reading in cells_of(answer)} - {self._info["model"]}:
            raise BatchError(f"The server now runs {min(others)}, not {self._info['model']}, so the batch stopped.")
        is_a_form = isinstance(answer, FormReading) and answer.form
        if is_a_form and list(answer.fields) != list(self._info["forms"][answer.form]["fields"]):  # type: ignore[union-attr]
            raise BatchError("The server's form now has other fields, so the batch stopped.")
