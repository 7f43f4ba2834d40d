"""Which of a page's numbers is the one wanted. One fitted softmax weighs them all, each way up, against "none"."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..reading import Alternative
from ..rules.constraints import Constraints
from .address import Block, Features, block_features, blocks_of, has_no_code, line_features
from .beside import heading_features, with_words
from .boxes import is_in_boxes
from .found import LISTED, Candidate, Survey

CONTENDERS = 6  # the candidates whose words are read; a list of addresses has no one destination
OUT_OF_THE_RUNNING = 12.0  # nats below the best score, further than any words could make up
FAINTEST_RIVAL = 0.01  # its share
LEAST_LIKELY = 0.005  # the floor of a probability whose log is a feature
EITHER_WAY_UP = frozenset("01689")
SENDER_SIGNS = "corner", "top_edge", "headed_from"
Weights = Mapping[str, float]


class Option(NamedTuple):
    """A candidate, or None for "no number here is the one wanted", with the page one way up."""

    survey: Survey
    candidate: Candidate | None
    features: Features

    def score(self, weights: Weights) -> float:
        return sum([weights.get(name, 0.0) * value for name, value in self.features.items() if value])


class Choice(NamedTuple):
    survey: Survey
    candidate: Candidate | None
    rivals: Sequence[Alternative] = ()  # other numbers that fit too
    page_turned: float = 0.0  # the nats that the other ways up take


def choose(surveys: Sequence[Survey], constraints: Constraints, weights: Weights, is_a_field: bool = False) -> Choice:
    """`surveys` are of each way up, and the first is of the page as it was sent.

    In a form's field or a table's cell, "none" is no option, since the place is known to be the right one. Where any
    number will do, no place is a wrong one, so "none" only helps to tell which way up the page is.
    """
    options = options_in(surveys, constraints, weights)
    if is_a_field:
        options = [option for option in options if option.candidate] or options
    if len(options) == 1:
        return Choice(options[0].survey, options[0].candidate)
    scores = [option.score(weights) for option in options]
    shares = [(option, math.exp(score - max(scores))) for option, score in zip(options, scores, strict=True)]
    survey = max(surveys, key=lambda survey: sum(share for option, share in shares if option.survey is survey))
    own = [(option, share) for option, share in shares if option.survey is survey]
    best = max(own, key=lambda pair: (pair[0].candidate is not None, pair[1]))[0]
    total, upright = sum(share for _, share in shares), sum(share for _, share in own)
    if not best.candidate:
        return Choice(survey, None)
    by_text = Counter[str]()
    for option, share in shares:
        by_text[option.candidate.text if option.candidate else ""] += share / total  # type: ignore[assignment]
    # The same digits elsewhere, or the other way up, take nothing from it.
    same = by_text.pop(best.candidate.text) * total
    numbered = same + sum(share for o, share in own if o.candidate and o.candidate.text != best.candidate.text)
    upright = numbered + sum(share for option, share in own if not option.candidate)
    lost = "sender" if any(best.features.get(sign) for sign in SENDER_SIGNS) else "out_of_place"
    facts = {"page_turned": total / upright, lost: upright / numbered, "rivals": numbered / same}
    facts[lost] = 1.0 if constraints.is_free else facts[lost]
    written = {option.candidate.text: option.candidate.number.written for option in options if option.candidate}
    rivals = [Alternative(text, p, written[text]) for text, p in by_text.items() if text and p > FAINTEST_RIVAL]
    candidate = best.candidate.with_evidence(**{name: math.log(odds) for name, odds in facts.items()})
    return Choice(survey, candidate, rivals, candidate.evidence.page_turned)


def options_in(surveys: Sequence[Survey], constraints: Constraints, weights: Weights) -> list[Option]:
    """A crop that holds one number and nothing else leaves no choice."""
    first = surveys[0]
    if len(surveys) == 1 and len(first.rows) <= 1 and len(first.candidates) <= 1:
        lone = next(iter(first.candidates), None)
        if lone and first.rows[0].has_letters and constraints.zips:
            lone = with_words(lone, first, constraints)
        return [Option(first, lone, {})]
    return [option for survey in surveys for option in _options(survey, first, constraints, weights)]


def _options(survey: Survey, as_sent: Survey, constraints: Constraints, weights: Weights) -> list[Option]:
    way, blocks = _way_features(survey, as_sent), blocks_of(survey.rows) if constraints.is_a_code else []
    places = [block_features(block, blocks, survey) for block in blocks]
    _add_headings(places, blocks, survey, constraints)
    tallest = max((each.height for each in survey.candidates if each.presence > LISTED), default=0.0)
    longest = max((len(each.text) for each in survey.candidates if each.presence > LISTED), default=1)
    listed_rows = {each.row for each in survey.candidates if each.presence > LISTED and not each.number.is_struck}

    def option(candidate: Candidate, is_contender: bool) -> Option:
        features: Features = {}
        if is_contender:
            candidate = with_words(candidate, survey, constraints)
            features |= _word_features(candidate, survey, constraints)
        features |= way | _own_features(candidate, tallest, longest, constraints)
        for block, place in zip(blocks, places, strict=True):
            if candidate.row in block:
                features |= place | line_features(candidate, block, survey, constraints)
        features["among_writing"] = any(r.has_words or r in listed_rows for r in survey.rows if r is not candidate.row)
        return Option(survey, candidate, _with_zip_features(features, constraints))

    options = sorted((option(each, False) for each in survey.candidates), key=lambda each: -each.score(weights))
    for rank, each in enumerate(options[:CONTENDERS] if constraints.caption else ()):
        if each.candidate and constraints.is_near_length(len(each.candidate.text)):
            options[rank] = option(each.candidate, each.score(weights) > options[0].score(weights) - OUT_OF_THE_RUNNING)
    unread = [place for block, place in zip(blocks, places, strict=True) if has_no_code(block, survey)]
    none = {"none": 1.0, "unread_address": any(not any(map(place.get, SENDER_SIGNS)) for place in unread)}
    none["words_alone"] = any(row.has_words for row in survey.rows)
    none["word_as_sent"] = 0.0  # that counts against digits, and not against the way up
    return [*options, Option(survey, None, _with_zip_features(way | none, constraints))]


def _way_features(survey: Survey, as_sent: Survey) -> Features:
    """Digits that are legal either way up, as 6 and 9 are, make the CRD unsure of which way up they are."""
    turned, digits = -_log(1 - survey.turned), "".join(each.text for each in survey.candidates)
    is_symmetric = bool(digits) and EITHER_WAY_UP.issuperset(digits) and not any(r.has_words for r in survey.rows)
    is_blank = not (digits or any(row.has_words for row in survey.rows))
    features = {"turned": turned, "upright": -_log(survey.turned), "blank": is_blank}
    if not survey.was_turned:
        return features | {"symmetric": turned * is_symmetric}
    was_a_word = any(row.has_words for row in as_sent.rows) and not any(row.has_words for row in survey.rows)
    return features | {"not_as_sent": 1.0, "one_digit_turned": len(digits) == 1, "word_as_sent": was_a_word}


def _own_features(candidate: Candidate, tallest: float, longest: int, constraints: Constraints) -> Features:
    length = len(candidate.text)
    return {
        "confidence": _log(candidate.confidence),
        "presence": _log(candidate.presence),
        "illegal": not candidate.is_legal,
        "other_length": not constraints.allows_length(length),
        "far_from_length": not constraints.is_near_length(length),
        "steered": candidate.evidence.steered,
        "struck": candidate.number.is_struck,
        "shorter": max(0.0, 1 / length - 1 / longest),
        "smaller": _log(candidate.height / max(tallest, candidate.height)),
        "touches_word": candidate.evidence.touches_word,
        "at_edge": candidate.evidence.at_edge,
        "has_cents": candidate.number.meaning.decimals == 2 and constraints.has_cents,
    }


def _word_features(candidate: Candidate, survey: Survey, constraints: Constraints) -> Features:
    is_unvouched = bool(constraints.zips) and not (candidate.town or candidate.caption)
    return {
        "town": candidate.town is not None,
        "captioned": candidate.caption == constraints.caption,
        "captioned_otherwise": candidate.caption not in (None, constraints.caption),
        "boxed": is_unvouched and is_in_boxes(candidate, survey.page),
    }


def _add_headings(places: list[Features], blocks: list[Block], survey: Survey, constraints: Constraints) -> None:
    """The headings are read only where there are two addresses to tell apart."""
    rows = {each.row for each in survey.candidates if constraints.is_near_length(len(each.text))}
    addresses = [i for i, block in enumerate(blocks) if len(block) > 1 and rows.intersection(block)]
    for i in addresses[:CONTENDERS] if len(addresses) > 1 else ():
        places[i] |= heading_features(blocks[i], survey)


def _with_zip_features(features: Features, constraints: Constraints) -> Features:
    """US mail has its own layout, so for a ZIP code each feature has a second weight that is added to the first."""
    return features | {f"zip_{name}": value for name, value in features.items()} if constraints.zips else features


def _log(probability: float) -> float:
    return math.log(max(probability, LEAST_LIKELY))
