"""A form's row as one row for each field, which is how a person reviews it; and back."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from ...imaging import Page
from .journal import Entry
from .layout import NOT_ALIGNED, Row

MARGIN = 0.8, 0.45  # of a field's height, shown to its sides and above and below, as writing may spill


def spread(entries: Iterable[Entry]) -> Iterator[Entry]:
    for entry in entries:
        for name, field in (entry.row.fields or {}).items():
            own = {key: value for key, value in field.items() if key != "corners"}
            own["reason"] = entry.row.reason or own["reason"]
            yield replace(entry, row=Row(entry.row.file, entry.row.page, **own), field=name, corners=field["corners"])


def gathered(pages: Iterable[Row], fields: Iterator[Row]) -> Iterator[Row]:
    """`fields` are in the order that `spread` gave."""
    for page in pages:
        if not page.fields:
            yield page
            continue
        own = {name: _updated(field, next(fields)) for name, field in page.fields.items()}
        yield page._replace(fields=own, accepted=all(field["accepted"] for field in own.values()))


def _updated(field: Mapping[str, Any], row: Row) -> dict[str, Any]:
    return dict(field) if row.reason == NOT_ALIGNED else {key: getattr(row, key, value) for key, value in field.items()}


def field_on(page: Page, corners: list[list[int]]) -> Page:
    """Upright and straight, however the page lies."""
    outline = np.array(corners, np.float32) * np.divide(page.grey.shape[::-1], page.size).astype(np.float32)
    width, height = (max(1.0, float(np.hypot(*(outline[end] - outline[0])))) for end in (1, 3))
    left, top = (share * height for share in MARGIN)
    upright = np.array([(0, 0), (width, 0), (width, height), (0, height)]) + np.array([left, top])
    back = cv2.getPerspectiveTransform(upright.astype(np.float32), outline)
    return page.warped(back, (round(width + 2 * left), round(height + 2 * top)), with_colour=False)
