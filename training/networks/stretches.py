"""The stretches of a line that the RRD is asked about in training: the CRD's own boxes, true ones, and wrong ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

import numpy as np

from ...controller.line.scan import Network, Peak, scan_line
from ...controller.line.verify import could_be_a_digit
from ...imaging.arrays import Array, shrink
from ...imaging.geometry import Edges
from ...imaging.line import FINE
from ..synthesis.samples import IN_WORD, STRUCK, Sample
from .rrd import NO_DIGIT

# The chances that a visit to a line shows each of these.
SURE_DIGIT, TRUE_BOX, LETTER, MADE_UP_MISTAKE = 0.22, 0.08, 0.3, 0.35  # the CRD's doubts and mistakes always are
SURE, STIRRED = 0.97, 0.01  # its activation for the right digit, and for any
# How far boundaries may miss, in shares of the digit's height and of its width.
SIDEWAYS_JITTER, UPWARD_JITTER = (0.025, 0.04), 0.045
STILL_THE_DIGIT = 0.13, 0.12
NOT_THE_DIGIT = 0.4  # the overlap of two stretches over their union; between the two, nothing is taught


@dataclass(frozen=True, slots=True)
class Lesson:
    sample: Sample
    boxes: Array = field(default_factory=lambda: np.zeros((0, 6)))  # the CRD's: label, chance of being shown, edges


def lesson_from(sample: Sample, crd: Network) -> Lesson:
    peaks = scan_line(crd, shrink(sample.fine, FINE)).peaks
    judged = [(_judged(peak, sample.tokens.tolist()), peak) for peak in peaks if could_be_a_digit(peak)]
    rows = [(*verdict, *peak.edges) for verdict, peak in judged if verdict and peak.digit_strength > STIRRED]
    return Lesson(sample, np.array(rows, np.float32).reshape(-1, 6))


def _judged(peak: Peak, tokens: list[list[float]]) -> tuple[int, float] | None:
    """Its label, and its chance of being shown."""
    under = {int(kind) for kind, left, _, right, _ in tokens if left < peak.centre < right}
    digits = [(int(kind), Edges(*sides)) for kind, *sides in tokens if 0 <= kind < NO_DIGIT]
    digit, edges = max(digits, key=lambda digit: _overlap(peak.edges, digit[1]), default=(0, None))
    if STRUCK in under:
        return None
    if edges and _would_do_for(peak.edges, edges):
        return digit, SURE_DIGIT if peak.activations[digit] * (1 - peak.letters) > SURE else 1.0
    covered = [other for _, other in digits if peak.edges.left < other.centre < peak.edges.right]
    if edges and _overlap(peak.edges, edges) > NOT_THE_DIGIT and len(covered) < 2:
        return None
    return NO_DIGIT, max(LETTER, 1 - peak.letters) if IN_WORD in under else 1.0


def _overlap(a: Edges, b: Edges) -> float:
    return (min(a.right, b.right) - max(a.left, b.left)) / (max(a.right, b.right) - min(a.left, b.left))


def stretches_of(lesson: Lesson, rng: Random) -> list[tuple[int, Edges]]:
    """A few, each with its label."""
    sample, tokens = lesson.sample, lesson.sample.tokens.tolist()
    found = [
        (int(label), _jittered(sides, rng, 0.5))
        for label, chance, *sides in lesson.boxes.tolist()
        if rng.random() < chance
    ]
    if sample.turned or any(token[0] == STRUCK for token in tokens):
        return [] if sample.turned else found
    digits, chance = (
        [token for token in tokens if 0 <= token[0] < NO_DIGIT],
        TRUE_BOX if len(lesson.boxes) else 2 * SURE_DIGIT,
    )
    found += [(int(kind), _jittered(sides, rng)) for kind, *sides in digits if rng.random() < chance]
    if rng.random() < MADE_UP_MISTAKE and (mistake := _wrong_stretch(sample, tokens, digits, rng)):
        wrong = _jittered(mistake, rng)
        if not any(_would_do_for(wrong, Edges(*digit[1:])) for digit in digits):
            found.append((NO_DIGIT, wrong))
    return found


def _wrong_stretch(
    sample: Sample, tokens: list[list[float]], digits: list[list[float]], rng: Random
) -> Sequence[float] | None:
    """The mistakes that a scan makes."""
    others, kind = [token for token in tokens if token[0] >= NO_DIGIT], rng.random()
    if others and kind < 0.4:
        _, left, top, right, bottom = rng.choice(others)
        if rng.random() < 0.5:
            return left, top, right, bottom
        left += rng.uniform(0, max(0, right - left - 14))
        return left, min(top, rng.uniform(3, 12)), min(right, left + 18), max(bottom, rng.uniform(22, 29))
    if not digits or kind > 0.86:  # anywhere, and above all on the darkest column, where comb teeth and box sides stand
        darkness = sample.fine[4::8].sum(axis=0)
        x = (float(darkness.argmax()) if rng.random() < 0.6 else rng.uniform(0, len(darkness))) / FINE
        half = rng.uniform(1.5, 8)
        return x - half, rng.uniform(1, 8), x + half, rng.uniform(24, 31)
    i = rng.randrange(len(digits))
    _, left, top, right, bottom = digits[i]
    if i + 1 < len(digits) and rng.random() < 0.55:
        _, next_left, next_top, next_right, next_bottom = digits[i + 1]
        if rng.random() < 0.5:  # two digits as one
            return left, min(top, next_top), next_right, max(bottom, next_bottom)
        middle, half = (right + next_left) / 2, rng.uniform(2, 8)  # the half of each
        return middle - half, min(top, next_top), middle + half, max(bottom, next_bottom)
    part = rng.uniform(0.2, 0.5) * (right - left)
    if right - left < 0.45 * (bottom - top):
        return None
    return (left, top, left + part, bottom) if rng.random() < 0.5 else (right - part, top, right, bottom)


def _would_do_for(stretch: Edges, digit: Edges) -> bool:
    slack = STILL_THE_DIGIT[0] * digit.height + STILL_THE_DIGIT[1] * digit.width
    misses = abs(stretch.left - digit.left), abs(stretch.right - digit.right)
    return max(misses) < slack and stretch.height > digit.height / 2


def _jittered(sides: Sequence[float], rng: Random, amount: float = 1.0) -> Edges:
    edges = Edges(*sides)
    across, down = SIDEWAYS_JITTER[0] * edges.height + SIDEWAYS_JITTER[1] * edges.width, UPWARD_JITTER * edges.height
    return Edges(
        *(side + rng.gauss(0, amount * spread) for side, spread in zip(edges, (across, down) * 2, strict=True))
    )
