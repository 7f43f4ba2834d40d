"""Where the words promise a number, that place gets another look at its own scale."""

from dataclasses import replace

from ...imaging.geometry import Edges
from ...imaging.line import HEIGHT, STRIDE
from ..mail.names import is_a_last_line
from ..page.detection import Detection
from ..page.found import Row, Survey
from ..page.neighbours import FURTHEST, LEVEL, words_of
from ..page.survey import Surveyor
from .captions import REACH, Caption, slope_at

MOST_LOOKS = 4  # on one page
CODE_BELOW = 5.0  # line heights from a town down to its code, at most
WRITING = 1.4  # its height over that of a printed caption
CENTS_GAP = 3.0  # line heights from an amount to the cents in the next column, at most


def looked_again(surveyor: Surveyor, survey: Survey) -> Survey:
    constraints, rows = surveyor.constraints, [row for row in survey.rows if row.has_letters]
    if len(survey.rows) < 2 or not constraints.caption:
        return survey
    if constraints.zips:
        towns = [row for row in rows if not _has_a_code(row, survey) and is_a_last_line(words_of(row.text.between()))]
        for row in towns[:MOST_LOOKS]:
            survey = _near_a_town(surveyor, survey, row)
        return survey
    captions = [(row, Caption.of(row.text.between())) for row in rows]
    wanted = [row for row, own in captions if own.kind == constraints.caption and (own.is_total or own.kind == "date")]
    for row in sorted(wanted, key=lambda row: -row.edges.top)[:MOST_LOOKS]:
        survey = _after_a_caption(surveyor, survey, row)
    return survey


def _place_of_a_code(town: Row) -> Edges:
    left, top, right, bottom = town.edges
    return Edges(
        left - 2 * town.height, top - town.height / 2, right + FURTHEST * town.height, bottom + CODE_BELOW * town.height
    )


def _has_a_code(town: Row, survey: Survey) -> bool:
    place = _place_of_a_code(town)
    return any(each.is_legal and each.edges.meets(place) for each in survey.candidates)


def _near_a_town(surveyor: Surveyor, survey: Survey, town: Row) -> Survey:
    place = _place_of_a_code(town)
    seen = surveyor.look_again(
        survey, place.grown(town.height), town.height, lambda line: line.band.edges.middle > place.top
    )
    return _with(survey, seen, [each.row for each in seen.candidates if each.is_legal])


def _after_a_caption(surveyor: Surveyor, survey: Survey, caption: Row) -> Survey:
    """The number there is read as one line, so that cents in a column of their own belong to it."""
    slope, own = slope_at(caption, survey.rows), caption.edges
    after = [
        each.edges.left
        for each in survey.candidates
        if each.row is caption and each.edges.centre > own.left + caption.height
    ]
    left = _end_of(caption) if after else own.right

    def is_level(edges: Edges) -> bool:
        offset = abs(own.middle + slope * (edges.centre - own.centre) - edges.middle)
        return (
            offset < LEVEL * max(edges.height, caption.height)
            and left < edges.centre < left + 1.5 * REACH * caption.height
        )

    there = sorted(
        (row for row in survey.rows if row is not caption and is_level(row.edges)), key=lambda row: row.edges.left
    )
    there = [caption] * bool(after) + there
    if there and there[0].has_words and not there[0].explanation.numbers:
        return survey
    height = there[0].height if there else WRITING * caption.height
    right = there[0].edges.right + 2 * CENTS_GAP * height if there else left + REACH * height
    middle = own.middle + slope * ((left + right) / 2 - own.centre)
    place = Edges(left, middle - 2.5 * height, right, middle + 2.5 * height)

    def is_wanted(line: Detection) -> bool:
        return is_level(line.band.edges) and (not there or line.band.left < there[0].edges.right + CENTS_GAP * height)

    seen = surveyor.look_again(survey, place, height, is_wanted, as_one=True)
    found = [each for each in seen.candidates if each.is_legal]
    before = [each.confidence for each in survey.candidates if each.row is caption and each.is_legal]
    if after and max((each.confidence for each in found), default=0) <= max(before, default=0):
        return survey
    renewed = _with(survey, seen, [each.row for each in found])
    return replace(renewed, rows=list(dict.fromkeys([*renewed.rows, caption])))


def _end_of(caption: Row) -> float:
    """Returns where on the page the caption ends, in a line that holds its number too."""
    first = next((i for i, each in enumerate(caption.text.characters) if i > 2 and each.symbol.isdigit()), -1)
    x = STRIDE * (caption.text.characters[first].column - 2)
    return caption.line.on_page(Edges(x, 0, x, HEIGHT)).centre


def _with(survey: Survey, seen: Survey, rows: list[Row]) -> Survey:
    """Returns the survey with these lines of a second look in place of those that they cover."""

    def is_covered(old: Row) -> bool:
        x, y = old.edges.centre, old.edges.middle
        return any(
            new.edges.left < x < new.edges.right and abs(new.band.middle_at(x) - y) < new.height / 2 for new in rows
        )

    kept = [row for row in survey.rows if not is_covered(row)]
    candidates = [each for each in survey.candidates if each.row in kept] + [
        c for c in seen.candidates if c.row in rows
    ]
    return replace(survey, rows=[*kept, *dict.fromkeys(rows)], candidates=candidates)
