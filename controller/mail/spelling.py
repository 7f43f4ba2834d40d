"""How well given words fit the end of a line, by the text network's columns."""

from collections.abc import Sequence
from itertools import groupby
from string import ascii_uppercase

import numpy as np

from ...imaging.arrays import Array
from ...models.alphabet import TEXT_BLANK, TEXT_SYMBOLS

# What matters of a column: nothing, a letter of either case, any digit, or a gap between words.
SPELLING = f"_{ascii_uppercase}# "
BLANK, ANY_DIGIT, GAP = map(SPELLING.index, "_# ")
MISTAKEN = 0.3  # the share of a digit, or of a letter, that counts for the letter which it looks like too
A_LETTER = 2.7  # nats: how unlikely a given letter is in any other writing, so what a sure one counts for
# The least shares, so that one misread or misspelt letter costs no more than this.
ANY_LETTER, ANY_QUIET = 0.002, 0.01
MID_WORD, MID_LINE = 0.02, 0.003  # and those of a start where the network sees none
SURELY_BLANK = 0.995
_CODES = bytes.maketrans(SPELLING.encode(), bytes(range(len(SPELLING))))


def _folding() -> Array:
    """Returns the matrix that takes the text network's symbols to SPELLING."""
    matrix = np.zeros((len(TEXT_SYMBOLS), len(SPELLING)))
    for i, symbol in enumerate(TEXT_SYMBOLS):
        matrix[i, SPELLING.index("#" if symbol.isdigit() else symbol.upper() if symbol.isalpha() else " ")] = 1
    matrix[TEXT_BLANK] = np.eye(len(SPELLING))[BLANK]
    for symbol, letter in ("0O", "1I", "1L", "5S", "8B", "2Z", "lI", "IL"):
        matrix[TEXT_SYMBOLS.index(symbol), SPELLING.index(letter)] = MISTAKEN
    return matrix


FOLDING = _folding()


class Letters:
    """`shares` are (columns, SPELLING). From column `end` on stands the code, which may look like anything."""

    def __init__(self, shares: Array, end: int) -> None:
        is_blank = shares[:, BLANK] > SURELY_BLANK
        is_kept = np.append(True, ~(is_blank[1:] & is_blank[:-1]))  # one blank column says what several do
        shares, end = shares[is_kept], int(is_kept[:end].sum())
        quiet, parted = shares[:, BLANK] + shares[:, GAP], shares[:, GAP] + shares[:, ANY_DIGIT]
        self._shares, self._quiet = np.maximum(shares, ANY_LETTER), np.maximum(quiet, ANY_QUIET)
        after = np.maximum(quiet + shares[:, ANY_DIGIT], ANY_QUIET)
        after[end:] = 1
        self._then_nothing = np.append(after[:0:-1].cumprod()[::-1], 1)
        word_starts = [1.0]
        for blank, gap in zip(shares[:-1, BLANK].tolist(), parted.tolist(), strict=False):
            word_starts.append(word_starts[-1] * blank + gap)
        self._starts = np.maximum(word_starts, MID_WORD), np.maximum(np.append(1, quiet[:-1].cumprod()), MID_LINE)
        likeliest = "".join(SPELLING[symbol] for symbol, _ in groupby(shares[:end].argmax(axis=1).tolist()))
        self.words = likeliest.replace(SPELLING[BLANK], "").replace(SPELLING[ANY_DIGIT], " ").split()

    def scores(self, texts: Sequence[str], whole_line: Sequence[bool]) -> list[float]:
        """For each, the log odds that the writing ends in it, and does not end in just anything.

        The sum is over all the ways to spell it, as in CTC. Spaces between its letters are free.
        """
        spellings = [text.replace(" ", "").encode().translate(_CODES) for text in texts]
        lengths, longest = np.array([*map(len, spellings)]), max(map(len, spellings))
        letters = np.frombuffer(b"".join(each.rjust(longest, b"\0") for each in spellings), np.uint8)
        letters = letters.reshape(-1, longest).T  # (letter, text), ending together
        differs, is_first = letters[1:] != letters[:-1], np.arange(longest)[:, None] == longest - lengths
        entering = np.where(whole_line, self._starts[1][:, None], self._starts[0][:, None])[:, None] * is_first
        on, off, last = np.zeros(letters.shape), np.zeros(letters.shape), []
        for own, quiet, enter in zip(self._shares[:, letters], self._quiet.tolist(), entering, strict=True):
            enter[1:] += off[:-1] + on[:-1] * differs
            on, off = (on + enter) * own, (off + on) * quiet
            last.append(on[-1])
        scores: list[float] = (np.log(self._then_nothing @ last + 1e-300) + A_LETTER * lengths).tolist()
        return scores
