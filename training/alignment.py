"""An image and its label -> a training sample. Labels give no positions, so the CRD's own scan supplies them."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from ..controller.line.scan import IN_A_WORD, scan_line, words_in
from ..imaging.arrays import Array
from ..imaging.geometry import Edges
from ..imaging.line import FINE, HEIGHT, STRIDE, Line
from ..models.alphabet import DIGITS, EDGE_UNIT, EDGES, NOTHING, SYMBOLS
from ..models.runtime import Crd
from .synthesis.samples import IN_WORD, Sample, is_digit

IMPLAUSIBLE = -9.0  # log probability a digit; a label this unlikely is wrong, or belongs to another line
AMONG_LETTERS = 0.05  # what is left of a digit's share where the CRD sees a word
NO_GAP = -3.0  # log odds of going straight from one digit to the next, as only the narrowest do
A_MARK = 0.4  # the activation at which the network's own separator or mark is kept
# In pixels of the line.
WIDEST = 800
OFF_CENTRE = 4  # a digit's centre from its column
SMALLEST = Edges(0, 0, 2, 8)
POINT_HEIGHT = 10
POINT_APART, MARK_APART = 2, 5  # from the centre of a digit
NARROWEST_WORD = 4 * STRIDE
TOUCHING = 1.5  # digits that overlap by more have no gap to cut at


def align(activations: Array, letters: Array, text: str) -> tuple[float, list[int]]:
    """The likeliest column for each digit or separator, in order, and the log probability of that path."""
    quiet = np.log(np.maximum(activations[:, len(DIGITS) :].sum(axis=1), letters) + 1e-6)
    own = np.log(np.array([activations[:, _symbols(c)].sum(axis=1) for c in text]).reshape(-1, len(letters)).T + 1e-6)
    own += np.log(1 - (1 - AMONG_LETTERS) * letters)[:, None]
    # States alternate: before digit 0, in digit 0, between 0 and 1, ... A digit may hold for several columns.
    emitted = np.repeat(quiet[:, None], 2 * len(text) + 1, axis=1)
    emitted[:, 1::2] = own
    jump = np.full(emitted.shape[1], -math.inf)
    jump[3::2] = NO_GAP
    best, moves = np.full(emitted.shape[1], -math.inf), []
    best[0] = 0.0
    for row in emitted:
        padded = np.concatenate([[-math.inf] * 2, best])
        options = np.stack([best, padded[1:-1], padded[:-2] + jump])
        moves.append(options.argmax(axis=0))
        best = options.max(axis=0) + row
    state = len(best) - 1 - int(len(best) > 1 and best[-2] > best[-1])
    score, columns = float(best[state]), [-1] * len(text)
    for column in reversed(range(len(emitted))):
        digit = state // 2
        if state % 2 and (columns[digit] < 0 or own[column, digit] > own[columns[digit], digit]):
            columns[digit] = column
        state -= moves[column][state]
    return score, columns


def _symbols(character: str) -> list[int]:
    return [SYMBOLS.index(c) for c in (".," if character in ".," else character)]  # labels do not tell those apart


def tokens_at(crd: Crd, line: Line, text: str, columns: Sequence[int]) -> Array:
    """The characters, with the boundaries that the CRD gives in their columns."""
    offsets, tokens = crd(line.pixels[None])[0, :, EDGES] * EDGE_UNIT, []
    for character, column in zip(text, columns, strict=True):
        x, (left, top, right, bottom) = STRIDE * (column + 0.5), offsets[column]
        centre = (left + right) / 2
        x += np.clip(centre, -OFF_CENTRE, OFF_CENTRE) - centre  # a digit that was missed has its neighbour's edges
        if character.isdigit():
            right, bottom = max(right, left + SMALLEST.width), max(bottom, top + SMALLEST.height)
        elif character in ".," and bottom - top > POINT_HEIGHT:
            left, top, right = centre - POINT_APART, bottom - 2 * POINT_APART, centre + POINT_APART
        tokens.append([SYMBOLS.index(character), x + left, HEIGHT / 2 + top, x + right, HEIGHT / 2 + bottom])
    return np.array(tokens, np.float32).reshape(-1, 5)


def aligned(lines: Sequence[Line], text: str, crd: Crd, least: float = IMPLAUSIBLE) -> tuple[Line, Array] | None:
    """The line that spells `text` best, and its tokens."""
    scans = [scan_line(crd, line.pixels) for line in lines]
    paths = [align(scan.activations, scan.letters, text) for scan in scans]
    if not paths:
        return None
    (score, columns), line, scan = max(zip(paths, lines, scans, strict=True), key=lambda each: each[0][0])
    if score < least * max(2, len(text)) or line.width > WIDEST:
        return None
    tokens = tokens_at(crd, line, text, columns).tolist()
    centres = [(token[1] + token[3]) / 2 for token in tokens]
    # The network keeps its own opinion of the separators and marks that the label leaves out.
    for peak in scan.peaks:
        others = peak.activations[len(DIGITS) : NOTHING]
        apart = POINT_APART if peak.edges.height < POINT_HEIGHT and text.isdigit() else MARK_APART
        if sum(others) > A_MARK and peak.letters < IN_A_WORD and all(abs(peak.centre - x) > apart for x in centres):
            tokens.append([len(DIGITS) + others.index(max(others)), *peak.edges])
    words = [(a, b) for a, b in words_in(scan) if not any(a - STRIDE < x < b + STRIDE for x in centres)]
    tokens += [[IN_WORD, a + STRIDE, 0, b - STRIDE, HEIGHT] for a, b in words if b - a > NARROWEST_WORD]
    tokens.sort(key=lambda token: token[1] + token[3])
    return line, np.array(tokens, np.float32).reshape(-1, 5)


def spliced(samples: list[Sample], rng: Random) -> Sample:
    """The start of one line and the end of another, so that a few hundred labels cannot be learnt by heart."""
    first, second = rng.choice(samples), rng.choice(samples)
    end, start = _cut(first, rng), _cut(second, rng)
    if end is None or start is None:
        return first
    head, tail = (
        sample.tokens[(sample.tokens[:, 1] + sample.tokens[:, 3] < 2 * x) == left]
        for sample, x, left in ((first, end, True), (second, start, False))
    )
    tail = tail + np.array([0, end - start, 0, end - start, 0], np.float32)
    return Sample(np.hstack([first.fine[:, : end * FINE], second.fine[:, start * FINE :]]), np.vstack([head, tail]))


def _cut(sample: Sample, rng: Random) -> int | None:
    """The lightest column in a gap before some digit."""
    tokens = sample.tokens
    gaps = [i for i in np.flatnonzero(is_digit(tokens)) if i and tokens[i, 1] > tokens[i - 1, 3] - TOUCHING]
    if not gaps:
        return None
    i = rng.choice(gaps)
    middle = int(np.clip((tokens[i, 1] + tokens[i - 1, 3]) / 2, 2, sample.fine.shape[1] // FINE - 2))
    return middle - 1 + int(sample.fine[:, FINE * (middle - 1) : FINE * (middle + 2) : FINE].sum(axis=0).argmin())
