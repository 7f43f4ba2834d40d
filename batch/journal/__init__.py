"""A batch's one store, in SQLite beside the results. All SQL is in this folder."""

from .corrections import Correction
from .opening import journal_of, open_journal, running, snapshot_of
from .store import Journal, Row

__all__ = ["Correction", "Journal", "Row", "journal_of", "open_journal", "running", "snapshot_of"]
