"""What the text network reads on a line."""

from functools import cached_property
from string import ascii_letters
from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Array
from ...imaging.line import STRIDE
from ...models.alphabet import CLASSES, DIGITS, TEXT_BLANK, TEXT_SYMBOLS, UPSIDE_DOWN
from .scan import Network, Scan

LIKE_DIGITS = frozenset("OoDQIlSsZzBGbgq/")
_DIGITS = slice(TEXT_SYMBOLS.index("0"), TEXT_SYMBOLS.index("9") + 1)
_TURNED = TEXT_SYMBOLS.index(UPSIDE_DOWN)
_LETTERS = frozenset(ascii_letters)


class Character(NamedTuple):
    symbol: str
    column: int  # the first that holds it


class Text:
    def __init__(self, shares: Array) -> None:
        self.shares = shares  # (columns, TEXT_SYMBOLS)
        best = shares.argmax(axis=1).tolist()
        self.characters = [
            Character(TEXT_SYMBOLS[symbol], column)
            for column, (before, symbol) in enumerate(zip([TEXT_BLANK, *best], best, strict=False))
            if symbol not in (TEXT_BLANK, before)
        ]

    @classmethod
    def of(cls, network: Network, pixels: Array) -> "Text":
        odds = np.exp(network(pixels[None])[0].clip(-60, 60))
        return cls(odds / odds.sum(axis=1, keepdims=True))

    def part(self, left: float, right: float) -> "Text":
        """Returns what stands between these pixels of the line."""
        return Text(self.shares[max(0, round(left / STRIDE)) : max(0, round(right / STRIDE))])

    def between(self, left: float = 0, right: float = np.inf) -> str:
        """Returns the likeliest spelling of what stands between these pixels of the line."""
        return "".join(
            [symbol for symbol, column in self.characters if left <= STRIDE * (column + 0.5) < right]
        ).strip()

    @cached_property
    def letters(self) -> int:
        return sum([symbol in _LETTERS for symbol, _ in self.characters])

    @property
    def most_digits(self) -> float:
        """Returns about how many digits its longest number could have. Letters that look like them count for less."""
        chances = self.shares[[column for _, column in self.characters], _DIGITS].sum(axis=1).tolist()
        run = most = 0.0
        for (symbol, _), chance in zip(self.characters, chances, strict=True):
            if symbol in DIGITS or symbol in LIKE_DIGITS or chance > 0.02:
                run += 1 if symbol in DIGITS else min(1.0, 0.3 + 3 * chance**0.5) if chance > 0.002 else 0
            elif symbol in _LETTERS:
                run = 0.0
            most = max(most, run)
        return most

    @property
    def confidence(self) -> float:
        """Returns about the probability of its likeliest spelling, wherever exactly each character is placed."""
        if not self.characters:
            return 0.0
        columns = np.array([column for _, column in self.characters])
        symbols = np.array([TEXT_SYMBOLS.index(symbol) for symbol, _ in self.characters])
        every = np.arange(len(self.shares))
        after = np.searchsorted(columns, every).clip(0, len(columns) - 1)
        before = (after - 1).clip(0)
        fitting = self.shares[every, symbols[after]] + self.shares[every, symbols[before]] * (
            symbols[after] != symbols[before]
        )
        is_spelt = np.maximum.reduceat(
            self.shares[every, symbols[(np.searchsorted(columns, every, "right") - 1).clip(0)]], columns
        )
        return float(min((fitting + self.shares[:, TEXT_BLANK]).prod(), is_spelt.min()))

    def as_scan(self) -> Scan:
        """Returns what stands for the CRD's scan of a line that holds no number worth reading."""
        letters = np.zeros(len(self.shares))
        for (symbol, column), (_, end) in zip(
            self.characters, [*self.characters[1:], (" ", len(letters))], strict=False
        ):
            if symbol in _LETTERS:
                letters[max(0, column - 1) : min(end, column + 6)] = 1
        turned = float(self.shares[:, _TURNED].max())
        return Scan(np.zeros((len(letters), CLASSES)), letters, turned, (), float(bool(self.letters)))
