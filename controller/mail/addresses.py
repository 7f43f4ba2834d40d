"""A page's addresses, each found by its last line, and the features by which the destination is told among them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...imaging.arrays import levels
from ...imaging.geometry import Edges
from ...imaging.sheet import sheet_around
from ..page.found import Candidate, Row, Survey
from ..page.neighbours import left_of, next_line, words_of
from .names import country_in, is_a_last_line, is_a_street, is_of_an_address

Features = dict[str, float]
MOST_LINES = 5  # above a code
SENDER_WORDS = frozenset({"FROM", "SENDER", "RETURN", "ABSENDER", "EXPEDITEUR", "REMITENTE"})
DESTINATION_WORDS = frozenset({"TO", "SHIP", "DELIVER", "RECIPIENT"})
FORWARDING = re.compile("NOTIFYSENDER|^(PLEASE)?(FORWARD(?!ING)|NEWADDRES|MOVEDTO)")  # in a line with no spaces
SENDER_SIGNS = "high", "on_the_flap", "left_on_a_card", "on_the_message_side", "above_another", "headed_from"
BUSY = 8  # lines beside an address make its piece a card
SHORTEST_MESSAGE = 3  # lines on the left half of a card that are in no address
SHORT = 3.5  # line heights; an address that is lower has two lines at most
# In shares of the piece.
HEAD = 0.25  # the sender and the postmark stand above this, on an envelope too
LANDSCAPE = 1.15  # the width of an envelope over its height, at least
LARGEST = 0.55  # an address that is wider, or nearly as high, was cut out, and its place says nothing
HIGH = 0.45  # an address that ends above this is high, and fully so at half of that
LEFT = 0.42  # likewise for its centre
FOOT = 0.82  # advertisements and printers' marks start below this
POSTAGE = 0.72, 0.38  # it stands to the right of this, and above that
INKED = 0.02  # the share of that corner which it darkens
ASIDE = 0.08  # by which two addresses stand apart


@dataclass(eq=False)
class Address:
    last: Row  # the line of its code; or of its town or its country, if no code was read
    survey: Survey
    candidate: Candidate | None = None
    town_lines: Sequence[Row] = field(default_factory=list)

    @cached_property
    def lines(self) -> list[Row]:
        """Returns them from the top."""
        lines = [*self.town_lines, *([] if self.last in self.town_lines else [self.last])]
        while len(lines) <= MOST_LINES and (above := next_line(lines[0], self.survey.rows, -1)):
            lines.insert(0, above)
        return lines

    @cached_property
    def edges(self) -> Edges:
        return Edges.around([row.edges for row in self.lines])

    @cached_property
    def below(self) -> list[Row]:
        first = next_line(self.last, self.survey.rows, 1, indent=4)
        return [row for row in (first, first and next_line(first, self.survey.rows, 1)) if row]

    @cached_property
    def country(self) -> Row | None:
        """Returns the line that names another country. Lebanon and Peru are American towns too."""
        if self.candidate and self.candidate.town == "agrees":
            return None
        beside = left_of(self.last, self.survey.rows)
        for row in (self.last, *self.below, *([beside] if beside and beside.has_letters else [])):
            words = words_of(row.text.between()) if row.has_letters else []
            tails = [words] + [
                words[-count:] for count in (1, 2) if row is self.last and self.candidate and words[-2:-1] != ["NEW"]
            ]
            if any(country_in(tail) == "abroad" for tail in tails):
                return row
        return None

    @property
    def is_known(self) -> bool:
        """Returns whether its words show that it is an address, and not only its shape."""
        return not self.candidate or bool(self.candidate.town or self.country)

    def features(self, others: Sequence["Address"]) -> Features:
        """`others` are the page's other addresses."""
        worded = [row for row in self.lines if row.has_words and row is not self.last]
        headings = [words_of(row.text.between()) for row in self.lines[:-1] if row.has_letters]
        firsts = {words[0] for words in headings if words}
        notices = [row for row in self.survey.rows if row.has_words and _is_a_forwarding_notice(row)]
        is_forwarded = any(row in self.lines for row in notices)
        below = [row for row in self.below[:1] if row.has_words and not country_in(words_of(row.text.between()))]
        level = self._level_with_it(others)
        return self._place(others, bool(worded) or self.is_known) | {
            "beside_an_address": len(level) < BUSY and any(is_of_an_address(row.text.between()) for row in level),
            "in_a_street": self.last.has_letters and is_a_street(self.last.text.between()),
            "below_a_street": not self.last.has_words and any(is_a_street(row.text.between()) for row in worded[-1:]),
            "town": bool(self.candidate and self.candidate.town),
            "abroad": bool(self.country),
            "no_code": not self.candidate,
            "lines_above": min(2, len(worded)) / 2,
            "words_below": bool(below) and not self.country,
            "headed_from": not (SENDER_WORDS.isdisjoint(firsts) or is_forwarded),
            "headed_to": not DESTINATION_WORDS.isdisjoint(firsts),
            "forwarded": is_forwarded,
            "forwarded_elsewhere": not is_forwarded and any(row.edges.right > self.edges.left for row in notices),
            "beside_one_unread": any(not each.candidate and len(each.lines) > 2 for each in self._apart(others)),
        }

    def _level_with_it(self, others: Sequence["Address"]) -> list[Row]:
        """Returns the lines of words to either side that are in no address which is known."""
        own, reach = self.edges, self.last.height
        taken = {row for each in others if each.candidate and each.is_known for row in each.lines}
        return [
            row
            for row in self.survey.rows
            if row.has_words and row not in taken and own.top - reach < row.edges.middle < own.bottom + reach
            if row.edges.right < own.left - reach or row.edges.left > own.right + reach
        ]

    def _apart(self, others: Sequence["Address"]) -> list["Address"]:
        return [
            each for each in others if each.is_known and each.last not in self.lines and self.last not in each.lines
        ]

    def _place(self, others: Sequence["Address"], has_words: bool) -> Features:
        own, grey = self.edges, self.survey.page.grey
        whole, sheet = Edges(0, 0, *grey.shape[::-1]), sheet_around(self.survey.paper, own)
        piece = sheet if sheet.width > max(LANDSCAPE * sheet.height, 2 * own.width, whole.width / 3) else whole
        is_placed = has_words and piece.width > LANDSCAPE * piece.height and own.width < LARGEST * piece.width
        high = np.clip(2 - 2 * (own.bottom - piece.top) / piece.height / HIGH, 0, 1) ** 0.5 * is_placed
        left = np.clip(2 - 2 * (own.centre - piece.left) / piece.width / LEFT, 0, 1) ** 0.5 * is_placed
        apart = [each.edges for each in self._apart(others)]
        aside = ASIDE * piece.width
        addressed = {row for each in (self, *self._apart(others)) for row in each.lines}
        message = [
            row
            for row in self.survey.rows
            if row not in addressed
            and row.edges.centre < piece.centre
            and row.edges.top > piece.top + HEAD * piece.height
        ]
        is_in_the_left_half = is_placed and own.right < piece.centre
        is_short = own.height < SHORT * self.last.height
        is_on_top = (
            is_placed and own.middle < piece.top + HIGH * piece.height and abs(own.centre - piece.centre) < 2 * aside
        )
        return {
            "high": high,
            "on_the_flap": is_on_top and not apart and not _has_postage(self.survey, piece),
            "left": left,
            "left_on_a_card": bool(left) and len(self.survey.rows) - len(self.lines) >= BUSY,
            "on_the_message_side": is_in_the_left_half and self.is_known and len(message) >= SHORTEST_MESSAGE,
            "foot": is_short and own.top - piece.top > FOOT * piece.height and len(self.survey.rows) > 1,
            "above_another": any(each.top > own.middle and each.centre > own.centre - aside for each in apart),
            "left_of_another": any(each.left > own.centre and each.bottom > own.top for each in apart),
        }


def without_codes(survey: Survey, addresses: Sequence[Address]) -> list[Address]:
    """Returns the addresses that end in a town and its state, or in another country, and have no code that was read."""
    taken = {row for each in addresses if each.is_known for row in (*each.town_lines, each.last, each.country)}
    found = []
    for row in (row for row in survey.rows if row.has_words and row not in taken):
        words = words_of(row.text.between())
        if is_a_last_line(words) or (country_in(words) == "abroad" and next_line(row, survey.rows, -1)):
            found.append(Address(row, survey))
    return found


def _is_a_forwarding_notice(row: Row) -> bool:
    return bool(FORWARDING.search("".join(words_of(row.text.between()))))


def _has_postage(survey: Survey, piece: Edges) -> bool:
    corner = piece._replace(left=piece.left + POSTAGE[0] * piece.width, bottom=piece.top + POSTAGE[1] * piece.height)
    grey = survey.page.part(corner.grown(-0.03 * piece.height).inside(*survey.page.grey.shape[::-1])).grey
    dark, paper = levels(np.ascontiguousarray(grey), INKED, 0.9)
    return dark < 0.8 * paper
