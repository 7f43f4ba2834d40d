"""Which of a page's numbers is the one wanted. One fitted softmax weighs them all, each way up, against "none"."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..mail.addresses import SENDER_SIGNS, Address, Features, without_codes
from ..mail.boxes import is_in_boxes
from ..mail.last_line import with_town
from ..mail.names import is_a_street
from ..page.found import LISTED, Candidate, Choice, Survey
from ..reading import Alternative
from ..rules.constraints import Constraints
from .captions import caption_of

CONTENDERS = 8  # the candidates that are taken for addresses; a list of them has no one destination
A_PIECE = 12  # line heights; a higher image is a piece of mail, and no crop
FAINTEST_RIVAL = 0.01  # its share
LEAST_LIKELY = 0.005  # the floor of a probability whose log is a feature
EITHER_WAY_UP = frozenset("01689")
Weights = Mapping[str, float]


class Option(NamedTuple):
    """A candidate, or None for "no number here is the one wanted", with the page one way up."""

    survey: Survey
    candidate: Candidate | None
    features: Features

    def score(self, weights: Weights) -> float:
        return sum([weights.get(name, 0.0) * value for name, value in self.features.items() if value])


def choose(surveys: Sequence[Survey], constraints: Constraints, weights: Weights, is_a_field: bool = False) -> Choice:
    """`surveys` are of each way up, and the first is of the page as it was sent.

    In a form's field or a table's cell, "none" is no option, since the place is known to be the right one. Where any
    number will do, or the page has no words, no place is a wrong one, so "none" only tells which way up the page is.
    """
    options = options_in(surveys, constraints)
    if is_a_field:
        options = [option for option in options if option.candidate] or options
    if len(options) == 1:
        return Choice(options[0].survey, options[0].candidate)
    scores = [option.score(weights) for option in options]
    shares = [(option, math.exp(score - max(scores))) for option, score in zip(options, scores, strict=True)]
    survey = max(surveys, key=lambda survey: sum(share for option, share in shares if option.survey is survey))
    own = [(option, share) for option, share in shares if option.survey is survey]
    if max(own, key=lambda pair: pair[1])[0].features.get("abroad") and constraints.zips:
        candidate = max(own, key=lambda pair: pair[1])[0].candidate
        return Choice(survey, candidate, doubts=("foreign",))
    best = max(own, key=lambda pair: (pair[0].candidate is not None, pair[1]))[0]
    if not best.candidate:
        return Choice(
            survey, None, doubts=("town",) if any(option.features.get("no_code") for option, _ in own) else ()
        )
    total, by_value = sum(share for _, share in shares), Counter[str]()
    for option, share in shares:
        by_value[_value(option.candidate)] += share / total  # type: ignore[assignment]
    # The same number elsewhere, or the other way up, takes nothing from it.
    same = by_value.pop(_value(best.candidate)) * total
    numbered = same + sum(share for o, share in own if _value(o.candidate) not in ("", _value(best.candidate)))
    upright = numbered + sum(share for option, share in own if not option.candidate)
    is_any_place_right = constraints.is_free or not any(row.has_letters for row in survey.rows)
    lost = "sender" if any(best.features.get(sign) for sign in SENDER_SIGNS) else "out_of_place"
    facts = {"page_turned": total / upright, lost: 1.0 if is_any_place_right else upright / numbered}
    facts["rivals"] = numbered / same * math.exp(best.candidate.evidence.rivals)
    others = {_value(option.candidate): option.candidate for option in options if option.candidate}
    rivals = [
        Alternative(others[v].text, p, others[v].number.written)
        for v, p in by_value.items()
        if v and p > FAINTEST_RIVAL
    ]
    candidate = best.candidate.with_evidence(**{name: math.log(odds) for name, odds in facts.items()})
    return Choice(survey, candidate, rivals, candidate.evidence.page_turned)


def _value(candidate: Candidate | None) -> str:
    return candidate.number.meaning.value or candidate.text if candidate else ""


def options_in(surveys: Sequence[Survey], constraints: Constraints) -> list[Option]:
    """A crop that holds one number and nothing else leaves no choice."""
    first = surveys[0]
    if len(surveys) == 1 and len(first.rows) <= 1 and len(first.candidates) <= 1 and _is_a_crop(first, constraints):
        lone = next(iter(first.candidates), None)
        if lone and first.rows[0].has_letters and constraints.zips:
            lone = address_of(lone, first, constraints).candidate
        return [Option(first, lone, {})]
    return [option for survey in surveys for option in _options(survey, first, constraints)]


def _is_a_crop(survey: Survey, constraints: Constraints) -> bool:
    """A lone line on a whole envelope may be a sender's, and the number in a street is no ZIP code."""
    return not any(
        len(survey.page.grey) > A_PIECE * row.height or (constraints.zips and is_a_street(row.text.between()))
        for row in survey.rows
        if row.has_letters
    )


def address_of(candidate: Candidate, survey: Survey, constraints: Constraints) -> Address:
    """Returns the address that the number would be the code of. A ZIP code is weighed by its town and its country."""
    if not constraints.zips:
        return Address(candidate.row, survey, candidate)
    address = Address(candidate.row, survey, *with_town(candidate, survey.rows, constraints))
    if address.country:  # then the words are no American town, and must not steer its digits
        address.candidate = candidate.barred("foreign")
    return address


def _options(survey: Survey, as_sent: Survey, constraints: Constraints) -> list[Option]:
    way = _way_features(survey, as_sent)
    listed = [each for each in survey.candidates if each.presence > LISTED]
    tallest, longest = max((each.height for each in listed), default=0.0), max((len(c.text) for c in listed), default=1)
    written = {row for row in survey.rows if row.has_words} | {each.row for each in listed if not each.number.is_struck}
    codes = [each for each in survey.candidates if constraints.is_a_code and constraints.is_near_length(len(each.text))]
    codes.sort(key=lambda each: (not each.is_legal, -each.confidence))
    addresses = {each: address_of(each, survey, constraints) for each in codes[:CONTENDERS]}
    unread = without_codes(survey, list(addresses.values())) if constraints.zips else []
    every, options = [*addresses.values(), *unread], []
    for candidate in survey.candidates:
        features = way | {"among_writing": len(written) > (candidate.row in written)}
        if address := addresses.get(candidate):
            candidate = replace(address.candidate or candidate, address=address.lines if address.is_known else ())
            features |= address.features([other for other in every if other is not address])
            features["boxed"] = not (address.is_known or candidate.row.has_words) and is_in_boxes(
                candidate, survey.page
            )
            features["no_town"] = bool(constraints.zips) and not address.is_known and features["among_writing"]
        features |= _own_features(candidate, tallest, longest, constraints)
        if constraints.caption and not candidate.town and constraints.is_near_length(len(candidate.text)):
            features |= _caption_features(candidate, survey, constraints)
        options.append(Option(survey, candidate, features))
    if any(option.features.get("final") for option in options):  # beside a grand total, any other total is a part
        for features in (option.features for option in options if option.features.get("total")):
            features["partial"] = not features["final"]
    options += [Option(survey, None, way | each.features([o for o in every if o is not each])) for each in unread]
    none = {
        "none": 1.0,
        "none_for_a_zip": bool(constraints.zips),
        "none_for_plain_digits": not constraints.caption,
        "none_on_one_line": len(survey.rows) == 1,
        "words_alone": any(row.has_words for row in survey.rows),
    }
    return [*options, Option(survey, None, way | none | {"word_as_sent": 0.0})]  # that counts against digits alone


def _caption_features(candidate: Candidate, survey: Survey, constraints: Constraints) -> Features:
    caption = caption_of(candidate, survey.rows)
    if caption.kind != constraints.caption:
        return {"captioned_otherwise": caption.kind is not None}
    features = {"total": caption.is_total, "final": caption.is_final, "partial": caption.is_partial}
    if not (caption.is_above or constraints.zips):  # a number that is named need not stand out by its size
        features |= {"smaller": False, "named": True}
    return {"captioned": 1.0, "caption_above": caption.is_above, "no_town": 0.0} | features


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
    before, after = candidate.number.word_gaps
    return {
        "confidence": _log(candidate.confidence),
        "presence": _log(candidate.presence),
        "illegal": not candidate.is_legal and "foreign" not in candidate.bars,
        "far_from_length": not constraints.is_near_length(length),
        "steered": candidate.evidence.steered,
        "shorter": max(0.0, 1 / length - 1 / longest),
        "smaller": _log(candidate.height / max(tallest, candidate.height)),
        "touches_word": candidate.evidence.touches_word,
        "at_edge": candidate.evidence.at_edge,
        "opens_words": constraints.is_a_code and before is None and after is not None,
        "has_cents": candidate.number.meaning.decimals == 2 and constraints.has_cents,
    }


def _log(probability: float) -> float:
    return math.log(max(probability, LEAST_LIKELY))
