"""Readings that rules tie together, as a form's fields or a table's cells: each is weighed again by the others."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from ..decision.verdict import CLEAR, barred, decided, suspects
from ..line.number import Variant
from ..reading import CellKey, Reading
from ..rules.constraints import quantity_of
from ..rules.relations import Relation
from ..rules.solver import solve
from .found import Candidate

MOST_VALUES = 6  # of one field
LISTED_SHARE = 0.7  # of the times that a reading is wrong, the truth is among its other variants about this often
MISSED_POINT = 0.02  # the chance that a number which was read with no point has one
UNLISTED_LIKELIHOOD = 0.6  # by a prior, of the values that are not listed


class Prior(NamedTuple):
    """What else is known of a value, as from the rest of its column."""

    likelihood: Callable[[Any], float]  # against that of a usual value
    decimals: int | None = None


class Entry(NamedTuple):
    reading: Reading
    threshold: float
    candidate: Candidate | None = None
    read: Callable[[Candidate], Reading] | None = None  # gives the reading for a candidate in its place
    prior: Prior | None = None


class _Option(NamedTuple):
    value: Any
    probability: float
    reading: Callable[[], Reading]


def settled(entries: Mapping[CellKey, Entry], rules: Sequence[Relation]) -> tuple[dict[CellKey, Reading], list[bool]]:
    """Returns the readings, and whether each rule holds. One on a date that is left empty has nothing to compare."""
    readings = {key: entry.reading for key, entry in entries.items()}
    active = [rule for rule in rules if not (rule.is_of_dates and any(not readings[key].text for key in rule.keys))]
    named = {key for rule in active for key in rule.keys}
    options = {
        key: _options(each) for key, each in entries.items() if key in named or (each.prior and each.reading.value)
    }
    solution = solve({key: [option[:2] for option in options[key]] for key in named}, active)
    broken = [rule for rule, holds in zip(active, solution.holds, strict=True) if not holds]
    vouched = {key for rule in active if rule not in broken for key in rule.keys}
    for key, own in options.items():
        index = solution.chosen[key] if key in vouched else 0
        confidence = solution.probabilities[key][index] if key in vouched else own[0].probability
        doubt = "rule" if key in vouched else "column"
        readings[key] = _reweighed(own[index].reading(), confidence, entries[key].threshold, doubt)
    for key in {key for rule in broken for key in suspects({key: readings[key] for key in rule.keys})}:
        readings[key] = barred(readings[key], "rule")
    return readings, [rule not in broken for rule in rules]


def _options(entry: Entry) -> list[_Option]:
    """Returns the values that it could have, with calibrated probabilities. The first is the likeliest by itself."""
    reading, prior = entry.reading, entry.prior
    own = None if reading.reason == "bad_format" else quantity_of(reading.value or reading.text)
    options = [_Option(own, reading.confidence, lambda: reading), *_variants(entry)]
    if not (prior and reading.value):
        return options
    if (
        prior.decimals
        and reading.value.lstrip("-").isdigit()
        and reading.written[-prior.decimals - 1 :].isdigit()
        and len(reading.text) > prior.decimals
    ):
        written, value = (
            f"{each[: -prior.decimals]}.{each[-prior.decimals :]}"
            for each in (reading.written, f"{int(reading.value):0{prior.decimals + 1 + (reading.value[0] == '-')}}")
        )
        options[0] = options[0]._replace(probability=(1 - MISSED_POINT) * reading.confidence)
        pointed = replace(reading, written=written, value=value)
        options.append(_Option(Decimal(value), MISSED_POINT * reading.confidence, lambda: pointed))
    merged: dict[str, _Option] = {}
    for value, probability, read in options:
        known = merged.get(str(value), _Option(value, 0.0, read))
        merged[str(value)] = known._replace(probability=known.probability + probability * prior.likelihood(value))
    unlisted = UNLISTED_LIKELIHOOD * max(1e-5, 1 - sum(option.probability for option in options))
    total = unlisted + sum(option.probability for option in merged.values())
    weighed = [option._replace(probability=option.probability / total) for option in merged.values()]
    return sorted(weighed, key=lambda option: -option.probability)


def _variants(entry: Entry) -> list[_Option]:
    """Returns the number's other legal readings. A clear one has none but those with the same digits."""
    reading, candidate, read = entry.reading, entry.candidate, entry.read
    if not (candidate and read):
        return []
    number = candidate.number
    scale = min(LISTED_SHARE * (1 - reading.confidence) / max(1 - number.posterior, 1e-9), 1 / LISTED_SHARE)

    def read_as(variant: Variant) -> Reading:
        lift = 2 * number.variants[0].weight / variant.weight
        return read(candidate.with_number(number.reweighed(lambda meaning: lift if meaning == variant.meaning else 1)))

    return [
        _Option(
            quantity_of(meaning.value or meaning.text), scale * variant.weight / number.total, partial(read_as, variant)
        )
        for variant in number.variants[1:MOST_VALUES]
        if (meaning := variant.meaning).text and not meaning.broken and variant.weight
        if reading.confidence < CLEAR or (meaning.text == reading.text and meaning.value != reading.value)
    ]


def _reweighed(reading: Reading, confidence: float, threshold: float, doubt: str) -> Reading:
    if reading.reason not in (None, "low_confidence") or reading.barred or not reading.text:
        return reading
    rest = min(1.0, (1 - confidence) / (sum(each.confidence for each in reading.alternatives) or 1))
    alternatives = tuple(replace(each, confidence=round(rest * each.confidence, 4)) for each in reading.alternatives)
    return decided(replace(reading, confidence=confidence, alternatives=alternatives), threshold, doubt)
