"""How much work one file may cause."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    max_bytes: int = 50_000_000  # a file
    max_pixels: int = 120_000_000  # a page
    max_pages: int = 500  # a file
    max_marks: int = 40_000  # separate pieces of ink a page: what noise and texture multiply
    max_columns: int = 300_000  # CRD columns a page; a digit takes about five
