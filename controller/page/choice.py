"""Which of a page's numbers is the one wanted: the destination's code, not a house number or a return address."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..reading import Alternative
from ..rules.constraints import Constraints
from .address import SHORTEST_CODE, blocks_of, misplaced_in, unread_addresses
from .beside import with_town
from .destination import is_vouched_for
from .found import Candidate, Survey, is_part_of_a_word, presence

MOST_TOWNS = 6  # candidates whose words are read; a list of addresses has no one destination
RIVAL_HEIGHT = 0.45  # smaller writing than this, against the chosen number's, does not compete with it
FAINTEST_RIVAL = 0.02
MISREAD_RIVAL = 0.5  # the rivalry of a number of the right length that is not legal, or of an address with no code
ILLEGAL = 0.3  # what is left of such a number's weight
STEERED = 0.5  # and of one that only the constraints made legal
BY_ITS_TOWN = 4.0  # times the weight, for a number with a town beside it
LONG_ENOUGH = 5  # digits; more give a number no more weight
UNSURE_WEIGHT = 0.25  # added to the confidence, so that a doubtful number still has weight
SAME_LINE = 0.6  # digit heights between the middles of two numbers


@dataclass(frozen=True)
class Choice:
    candidate: Candidate
    rivals: tuple[Alternative, ...] = ()  # other numbers that fit as well


def choose(survey: Survey, constraints: Constraints) -> Choice | None:
    candidates = [c for c in survey.candidates if not (constraints.is_free and is_part_of_a_word(c))]
    if len(survey.rows) == 1 and len(candidates) == 1 and not survey.rows[0].has_letters:
        return Choice(candidates[0])
    if not candidates:
        return None
    blocks = [] if constraints.is_free else blocks_of(survey.rows)
    misplaced = misplaced_in(survey, blocks, constraints)
    placed = [c for c in candidates if id(c) not in misplaced]
    placed = [c if constraints.is_near_length(len(c.text)) else with_town(c, survey, constraints) for c in placed]
    fitting = [c for c in placed if constraints.is_near_length(len(c.text))]
    if not fitting and any(c.is_legal for c in candidates):
        best = with_town(max((c for c in candidates if c.is_legal), key=lambda c: c.edges.bottom), survey, constraints)
        return Choice(best if best.caption == "zip" else best.knowing(out_of_place=1.0))
    fitting = [c for c in fitting if not c.number.is_struck] or fitting
    if constraints.zips:
        fitting.sort(key=_weight, reverse=True)
        fitting[:MOST_TOWNS] = [with_town(c, survey, constraints) for c in fitting[:MOST_TOWNS]]
        vouched = [c for c in fitting[:MOST_TOWNS] if is_vouched_for(c, blocks, survey)]
        fitting = vouched + fitting[MOST_TOWNS:] if vouched else [c.knowing(out_of_place=1.0) for c in fitting]
    best = max(fitting or placed or candidates, key=lambda c: _weight(c) * (1 if c.is_legal else ILLEGAL))
    shares = [(c, _rivalry(c, best, constraints)) for c in fitting if c.text != best.text]
    shares = [(c, share) for c, share in shares if share > FAINTEST_RIVAL]
    total = 1 + sum(share for _, share in shares)
    if constraints.zips and best.caption != "zip":
        total += MISREAD_RIVAL * unread_addresses(survey, blocks, constraints, [best, *(c for c, _ in shares)])
    rivals = tuple(Alternative(c.text, c.confidence * share / total) for c, share in shares)
    return Choice(best.knowing(rivals=math.log(total)) if total > 1 else best, rivals)


def in_reading_order(candidates: Sequence[Candidate]) -> list[Candidate]:
    lines: list[list[Candidate]] = []
    for candidate in sorted(candidates, key=lambda c: c.edges.middle):
        last = lines[-1] if lines else []
        if any(
            c.row is candidate.row
            or abs(c.edges.middle - candidate.edges.middle) < SAME_LINE * min(c.height, candidate.height)
            for c in last
        ):
            last.append(candidate)
        else:
            lines.append([candidate])
    return [candidate for line in lines for candidate in sorted(line, key=lambda c: c.edges.left)]


def _weight(candidate: Candidate) -> float:
    return (
        presence(candidate)
        * min(len(candidate.text), LONG_ENOUGH)
        * candidate.height
        * (UNSURE_WEIGHT + candidate.confidence)
        * (BY_ITS_TOWN if candidate.town else 1)
        * (STEERED if candidate.number.outcome.steered else 1)
    )


def _rivalry(rival: Candidate, best: Candidate, constraints: Constraints) -> float:
    """From 0, for a speck, to 1, for a number that fits just as well."""
    if rival.height < RIVAL_HEIGHT * best.height and len(rival.text) < max(SHORTEST_CODE, len(best.text)):
        return 0.0
    if best.town == "agrees" and not (rival.town or rival.caption == "zip"):
        return 0.0
    if not rival.is_legal:  # it may be the one wanted, miswritten or misread
        return MISREAD_RIVAL * presence(rival) if constraints.allows_length(len(rival.text)) else 0.0
    return presence(rival) if len(rival.text) >= SHORTEST_CODE else rival.confidence
