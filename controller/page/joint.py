"""Readings that rules tie together, as a form's fields or a table's cells: each is weighed again by the others."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..line.number import Variant
from ..reading import Reading, RuleResult
from ..rules.constraints import quantity_of
from ..rules.relations import Relation
from ..rules.solver import solve
from .found import Candidate

MOST_VALUES = 6  # of one field
LISTED_SHARE = 0.7  # of the times that a reading is wrong, the truth is among its other variants about this often
CLEAR = 0.9  # a reading with this confidence is never changed


class Entry(NamedTuple):
    reading: Reading
    threshold: float
    candidate: Candidate | None = None
    read: Callable[[Candidate], Reading] | None = None  # gives the reading for a candidate in its place


def settled(entries: Mapping[str, Entry], rules: Sequence[Relation]) -> tuple[dict[str, Reading], list[RuleResult]]:
    """A rule on a date that is left empty has nothing to compare, and holds."""
    readings = {name: entry.reading for name, entry in entries.items()}
    active = [rule for rule in rules if not (rule.is_of_dates and any(not readings[n].text for n in rule.names))]
    options = {name: _options(entries[name]) for rule in active for name in rule.names}
    solution = solve({name: [(value, p) for value, p, _ in own] for name, own in options.items()}, active)
    broken = [rule for rule, holds in zip(active, solution.holds, strict=True) if not holds]
    for name, own in options.items():
        index = solution.chosen[name]
        confidence = solution.probabilities[name][index]
        if any(name in rule.names for rule in broken):  # whatever is wrong there, its other rules still vouch for it
            is_vouched = any(name in rule.names for rule in active if rule not in broken)
            confidence = confidence if is_vouched else readings[name].confidence
        readings[name] = _reweighed(entries[name], own[index][2] if index else None, confidence)
    # A broken rule with a doubtful field is explained by it. Otherwise a person must find which field is wrong.
    for rule in [rule for rule in broken if all(readings[name].accepted for name in rule.names)]:
        readings |= {name: _doubted(readings[name], barred=True) for name in rule.names}
    readings |= {n: _doubted(readings[n]) for rule in broken for n in rule.names if not readings[n].accepted}
    return readings, [RuleResult(rule.text, rule not in broken) for rule in rules]


def _options(entry: Entry) -> list[tuple[Any, float, Variant | None]]:
    """Returns the values that it could have, with calibrated probabilities. The first is the reading's own."""
    reading, candidate = entry.reading, entry.candidate
    own = None if reading.reason == "bad_format" else quantity_of(reading.value or reading.text)
    others = [
        variant
        for variant in (candidate.number.variants[1:] if candidate and reading.confidence < CLEAR else ())
        if variant.meaning.text and not variant.meaning.broken
    ][: MOST_VALUES - 1]
    if not (others and candidate):
        return [(own, reading.confidence, None)]
    number = candidate.number
    scale = min(LISTED_SHARE * (1 - reading.confidence) / max(1 - number.posterior, 1e-9), 1 / LISTED_SHARE)
    shares = {own: (reading.confidence, None)}
    for variant in others:
        value = quantity_of(variant.meaning.value or variant.meaning.text)
        share, first = shares.get(value, (0.0, variant))
        shares[value] = share + scale * variant.weight / number.total, first  # type: ignore[assignment]
    return [(value, share, variant) for value, (share, variant) in shares.items()]


def _reweighed(entry: Entry, variant: Variant | None, confidence: float) -> Reading:
    reading = entry.reading
    if variant and entry.candidate and entry.read:
        number = entry.candidate.number
        lift = 2 * number.variants[0].weight / variant.weight
        reading = entry.read(
            entry.candidate.with_number(number.reweighed(lambda m: lift if m == variant.meaning else 1))
        )
    if reading.reason not in (None, "low_confidence") or reading.barred or not reading.text:
        return reading
    rest = min(1.0, (1 - confidence) / (sum(each.confidence for each in reading.alternatives) or 1))
    alternatives = tuple(replace(each, confidence=round(rest * each.confidence, 4)) for each in reading.alternatives)
    reading = replace(reading, confidence=round(confidence, 4), alternatives=alternatives)
    if reading.confidence >= entry.threshold:
        return replace(reading, accepted=True, reason=None, doubts=())
    return replace(reading, accepted=False, reason="low_confidence", doubts=reading.doubts or ("rule",))


def _doubted(reading: Reading, barred: bool = False) -> Reading:
    reason = reading.reason or ("low_confidence" if reading.text else "no_digits")
    doubts = tuple(dict.fromkeys(("rule", *reading.doubts) if barred else (*reading.doubts, "rule")))
    return replace(reading, accepted=False, reason=reason, doubts=doubts, barred=barred or reading.barred)
