"""Rows that say nothing of their bytes, as the first release's do, are tied to the files that are there now."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

from rapidfuzz.distance import Levenshtein

from ..records import Record
from ..sources.inputs import Finished, Input
from .schema import UNKNOWN_DIGEST
from .store import INPUT, Journal, Row, input_of

SURE = 0.5  # a confidence
UNLIKE = 0.5  # the share of their digits in which two readings differ


def give_digests(journal: Journal, inputs: Iterable[Input], read: Callable[[list[Input]], Iterator[Finished]]) -> None:
    """Gives each such input its file's digest, unless that is another image by now.

    A file that is older than the journal is the same. Any other is read again, and its readings are compared.
    """
    query = f"SELECT {INPUT} FROM inputs WHERE digest = ? ORDER BY id"
    unknown = [input_of(*fields) for fields in journal.db.execute(query, (UNKNOWN_DIGEST,))]
    if not unknown:
        return
    written_at, found = journal.fact("migrated", 0.0), _found_again(unknown, inputs)
    touched = [
        item for item in found.values() if max(os.path.getmtime(item.path), os.path.getctime(item.path)) > written_at
    ]
    again = defaultdict[int, list[Record]](list)
    for item, records in (each for finished in (read(touched) if touched else ()) for each in finished):
        again[item.id] += [record for record in records if not record.is_transient]
    names = {item.name for item in found.values()}
    with journal.transaction():
        for old in unknown:
            if old.id in found:
                item = found[old.id]
                is_same = _is_same(
                    list(journal.rows_of(old.id)), again[old.id], os.path.getmtime(item.path) > written_at
                )
                digest = (item.present_digest() or UNKNOWN_DIGEST) if is_same else "another image"
                update = "UPDATE inputs SET name = ?, path = ?, member = ?, repeat = ?, digest = ? WHERE id = ?"
                journal.db.execute(update, (*journal.columns_of(item)[:4], digest, old.id))
                journal.db.execute(
                    "UPDATE corrections SET digest = ? WHERE input = ? AND digest IS NULL", (digest, old.id)
                )
            elif old.name in names:  # it was listed twice
                journal.drop(old.id)


def _found_again(unknown: list[Input], inputs: Iterable[Input]) -> dict[int, Input]:
    """Each is known by its place, or else by its name, or, if it is gone, by the end of its name."""
    left, found = dict.fromkeys(item for item in inputs if item.stamp), {}
    for key in (lambda i: (i.path, i.member), lambda i: i.name, lambda i: PurePath(i.name).parts[-2:]):
        index = defaultdict[object, list[Input]](list)
        for item in left:
            index[key(item)].append(item)
        for old in unknown:
            alike = index[key(old)] if old.id not in found else []
            if alike and (alike[0].name == old.name or alike[0].path == old.path or not old.exists()):
                del left[item := alike.pop(0)]
                found[old.id] = replace(item, id=old.id)
    return found


def _is_same(old: list[Row], new: list[Record], is_newer: bool) -> bool:
    """Another release reads a hard image differently, so it takes two signs of three to call it another."""
    now = {record.page: record for record in new}
    for row in old if now else ():
        if row.record.page not in now or bool(row.record.error) != bool(now[row.record.page].error):
            return False
        for before, after in zip(row.record.cells[:1], now[row.record.page].cells, strict=False):
            are_sure = min(before.confidence or 0, after.confidence or 0) > SURE
            are_unlike = Levenshtein.normalized_distance(before.text, after.text) > UNLIKE
            is_known = after.text in (before.text, *(each.written for each in row.corrections))
            if not is_known and is_newer + are_sure + are_unlike >= 2:
                return False
    return True
