"""What the words before a ZIP code say of the codes that it might be."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..reading import Place, Town
from ..rules.constraints import STRONGEST_PULL
from ..rules.states import STATE_NAMES
from ..rules.zips import place_of, zip_codes
from .names import codes_in, spellings_of, state_names, town_names, towns_like
from .spelling import A_LETTER, Letters

CAPTION = "caption"  # the words are no town at all
CAPTIONS = "ZIP", "ZIP CODE", "POSTCODE", "POSTAL CODE", "TEL", "PHONE", "FAX", "BOX", "NO", "NUMBER", "REF", "ID"
# In nats, against the code's usual town with its state: how much rarer each kind of writing is.
OTHER_NAME = 1.0
NO_STATE = 2.0
NO_TOWN = 2.0
SAME_NAME = 3.0  # a town of the same name in another state
UNREADABLE = 0.5  # the score of any other writing
CLEARLY = 2.5  # the margin by which a verdict must win
ONE_LETTER = 7.0  # what a state with one letter misread loses; it takes more to call a state alone another one
WHOLLY_READ = 9.0  # a town that comes this near to the network's own spelling leaves no room for another


class _Form(NamedTuple):
    meaning: str  # a code, CAPTION, or "elsewhere"
    text: str
    rarity: float = 0.0
    whole_line: bool = False


@dataclass(frozen=True)
class Words:
    """The score of each thing that they may mean: each code's own town, a caption, or some other town."""

    scores: dict[str, float]

    def _beats(self, meaning: str, *rivals: str) -> bool:
        best = max([UNREADABLE, *(self.scores.get(rival, 0.0) for rival in rivals)])
        return self.scores.get(meaning, 0.0) > best + CLEARLY

    def verdict(self, text: str) -> Town | None:
        code = text[:5]
        if code not in self.scores:
            return None
        if self._beats("elsewhere", code, CAPTION):
            return "disagrees"
        return "agrees" if self._beats(code, CAPTION) and self.scores[code] > self.scores.get("elsewhere", 0) else None

    def odds(self, text: str, pull: float) -> float:
        """By which to weigh a string. With the `pull` against it already, it never loses more than STRONGEST_PULL."""
        best = max([UNREADABLE, *self.scores.values()])
        if pull > 1:  # no code at all: the town is no better or worse for it than the best code's is
            own = max([UNREADABLE, *(score for meaning, score in self.scores.items() if not meaning.isdigit())])
            return min(1.0, max(math.exp(own - best), pull / STRONGEST_PULL))
        own = max(UNREADABLE, *(self.scores.get(meaning, 0.0) for meaning in (text[:5], CAPTION)))
        return max(math.exp(own - best), 1 / STRONGEST_PULL)


def read_words(letters: Letters, codes: Sequence[str], same_line: bool) -> Words:
    """`codes` are active, the likeliest first. A line above may be a name, so another town there needs its state."""
    forms = [form for code in codes for form in _own(code)]
    forms += [_Form(CAPTION, text) for text in CAPTIONS]
    scores = _best(letters, forms)
    if codes and max(scores.values()) < A_LETTER * len("".join(letters.words)) - WHOLLY_READ:
        scores |= _best(
            letters, [form for place in towns_like(letters.words) for form in _other(place, codes[0], same_line)]
        )
    if codes and same_line and scores[codes[0]] < UNREADABLE + CLEARLY:
        scores["elsewhere"] = max(scores.get("elsewhere", 0.0), _other_state(letters, codes[0]))
    for code in codes[1:]:  # its town is another one for the first code, however poorly spelt
        if town_names(code)[0] not in town_names(codes[0]):
            scores["elsewhere"] = max(scores.get("elsewhere", 0.0), scores[code] - ONE_LETTER)
    return Words(scores)


def _best(letters: Letters, forms: list[_Form]) -> dict[str, float]:
    best: dict[str, float] = {}
    scores = letters.scores([form.text for form in forms], [form.whole_line for form in forms]) if forms else []
    for form, score in zip(forms, scores, strict=True):
        best[form.meaning] = max(best.get(form.meaning, -math.inf), score - form.rarity)
    return best


def _own(code: str) -> Iterator[_Form]:
    place = place_of(code)
    assert place
    towns, states = town_names(code), state_names(place.state)
    for i, town in enumerate(towns):
        rarity = OTHER_NAME if i else 0.0
        yield _Form(code, town, NO_STATE + rarity)
        yield from (_Form(code, town + state, rarity) for state in states[: 2 if i > 1 else None])
    yield from (_Form(code, state, NO_TOWN) for state in states)


def _other(place: Place, code: str, same_line: bool) -> Iterator[_Form]:
    own, rarity = place_of(code), math.log(len(zip_codes()) / codes_in(place))
    for town in spellings_of(place.city):
        has_its_name = town in town_names(code)
        if own and not (has_its_name and place.state == own.state):
            yield from (
                _Form("elsewhere", town + state, SAME_NAME if has_its_name else rarity)
                for state in state_names(place.state)
            )
            if same_line and not has_its_name:
                yield _Form("elsewhere", town, rarity + NO_STATE, whole_line=True)


def _other_state(letters: Letters, code: str) -> float:
    place = place_of(code)
    assert place
    scores = _best(letters, [_Form(state, name) for state in STATE_NAMES for name in state_names(state)])
    own = scores.pop(place.state, -math.inf)
    return best if (best := max(scores.values())) > own + ONE_LETTER else 0.0
