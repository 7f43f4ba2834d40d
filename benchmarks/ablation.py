"""What each of the controller's rules earns: the same drawn images are read with one rule off at a time."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import cv2

from zipscan.models import Models, load_models
from zipscan.training.calibration.cases import Case, draw_cases
from zipscan.training.calibration.outcomes import read_cases
from zipscan.training.corpora.writers import Group
from zipscan.training.real_numbers import real_numbers
from zipscan.training.synthesis.stocking import load_stocks

from .common import arguments, table

SEED = 5
COLUMNS = "exact", "accepted and right", "accepted and wrong"


def always(value: object) -> Callable[..., object]:
    return lambda *given, **named: value


def unchanged(first: object, *others: object) -> object:
    return first


# What is replaced in zipscan.controller to switch each rule off, and by what.
RULES: dict[str, tuple[str, Any]] = {
    "backtracking": ("line.hybrid.Hybrid._where_to_rescan", always(None)),
    "more breaks once the constraints fail": ("line.lattice.EAGER_BREAK_CHANCE", 0.02),
    "a correction stands apart": ("line.lattice._parts_a_correction", always(False)),
    "a word keeps its own marks": ("line.lattice._without_the_words_marks", unchanged),
    "box sides are no loose ink": ("line.unexplained.UNBROKEN", math.inf),
    "a blot may hide a digit": ("decision.evidence._has_blot", always(False)),
    "the pieces of a row are joined": ("page.survey.as_one_line", unchanged),
    "lines do not reach into each other": (
        "page.survey.horizontal_limits",
        lambda lines: [(-math.inf, math.inf)] * len(lines),
    ),
    "a tilted page is levelled": ("page.survey.LEVEL_PAGE", math.inf),
    "weak lines are dropped beside strong ones": ("page.finding._credible", unchanged),
    "a lone mark is a line": ("page.finding._lone_mark", always([])),
    "looks at other scales": ("page.finding._wanted", always(())),
    "a town on the line above": ("mail.last_line.next_line", always(None)),
    "a town that the finder saw apart": ("mail.last_line.left_of", always(None)),
    "a second look where words promise a number": ("choice.orientation.looked_again", lambda _, survey: survey),
    "more views of a doubtful number": ("line.whole.IN_DOUBT", (1.0, 1.0)),
    "a constraint drops no digit": ("line.number.DROPPING_PULL", 25.0),
    "a page with no sure number is tried other ways up": ("choice.orientation.A_NUMBER", 0.0),
    "a row of boxes": ("choice.choice.is_in_boxes", always(False)),
    "an envelope's own edges": ("mail.addresses.sheet_around", lambda paper, writing: writing),
    "an address with no code": ("choice.choice.without_codes", always([])),
}


def measured(models: Models, cases: Sequence[Case]) -> Counter[str]:
    counts = Counter[str]()
    for case, candidate in read_cases(models, cases):
        is_right = case.is_read_by(candidate)
        is_sure = candidate.confidence >= models.manifest.min_confidence
        accepted = is_sure and candidate.is_legal and not candidate.bars
        counts.update(dict(zip(COLUMNS, (is_right, accepted and is_right, accepted and not is_right), strict=True)))
    return counts


def drawn(corpora: Path, models: Models, count: int) -> list[Case]:
    stock = load_stocks(corpora)[Group.REPORT]
    assert models.finder
    return draw_cases(stock, real_numbers(stock, models.finder, models.crd), count, SEED)


def main() -> None:
    parser = arguments(__doc__, ["corpora"])
    parser.add_argument("--images", type=int, default=2000)
    given = parser.parse_args()
    cv2.setNumThreads(1)
    models = load_models(given.models)
    cases = drawn(given.corpora, models, given.images)
    whole = measured(models, cases)

    def earned(name: str) -> list[str]:
        with patch(f"zipscan.controller.{RULES[name][0]}", RULES[name][1]):
            without = measured(models, cases)
        return [name, *(f"{whole[column] - without[column]:+}" for column in COLUMNS)]

    table(["images", *COLUMNS], [[len(cases), *(whole[column] for column in COLUMNS)]])
    table(["what a rule adds", *COLUMNS], map(earned, RULES))


if __name__ == "__main__":
    main()
