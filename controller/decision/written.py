"""A number as it stands on the paper, with its separators."""

from ...models.alphabet import DIGITS, MARK, NOTHING, SEPARATORS, SYMBOLS
from ..line.numbers import AFTER_A_WORD, Number
from ..line.scan import IN_A_WORD
from ..line.separators import likeliest_separator
from ..rules.formats import BREAK

POINTS = [SYMBOLS.index("."), SYMBOLS.index(",")]


def written(number: Number) -> str:
    """The digits with the separators between them, and a sign or a point that leads. Closing strokes are left off."""
    characters: list[str] = []
    best = number.outcome.best
    if all(best.choices):
        return best.text
    for digit, mark, hypothesis in zip(best.choices, best.marks or best.choices, number.hypotheses, strict=True):
        if best.marks:
            separator = likeliest_separator(hypothesis) if mark == BREAK else mark
            characters += [digit or separator] if digit or separator not in ["", *characters[-1:]] else []
            continue
        others = hypothesis.shares[len(DIGITS) :]
        symbol = len(DIGITS) + others.index(max(others))
        if symbol == NOTHING and sum(hypothesis.shares[point] for point in POINTS) > max(others):
            symbol = max(POINTS, key=lambda point: hypothesis.shares[point])
        character = digit or (SYMBOLS[symbol] if symbol < MARK and hypothesis.peak.letters < IN_A_WORD else "")
        if digit or (character and character not in characters[-1:]):
            characters.append(character)
    text = "".join(characters).rstrip(SEPARATORS)
    body = text.lstrip(SEPARATORS)
    lead = text[: len(text) - len(body)]
    after_word = number.word_before is not None and number.word_before < AFTER_A_WORD  # "No. 12" and "CA, 91902"
    return lead + body if lead in ("-", ".", ",", "-.", "-,") and not after_word else body
