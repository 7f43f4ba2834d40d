"""The pilot controller of the 1993 paper, for its original networks. It never backtracks."""

from typing import NamedTuple

import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from ...imaging.line import BODY, FINE, HEIGHT, STRIDE, Line
from ...models.alphabet import CLASSES, DIGITS, NOTHING
from ...models.manifest import Manifest
from ..line.explanation import Explanation
from ..line.lattice import character_slots, layout_of
from ..line.number import numbers_in
from ..line.scan import Network, Peak, Scan
from ..line.verify import Hypothesis, fuse
from ..rules.constraints import Constraints
from .skeleton import INKED, SIDE, level, skeletons
from .thinning import GUO_HALL, thin

WINDOW = 32  # columns that the CRD takes in after a reset; wider than any digit
LAG = 5  # columns by which its answer trails its input: three in its links, and two to see what follows
FULL = 0.95  # an output unit's greatest target
VERIFIED = 0.5  # of the RRD's range
FALL = 0.3  # a skeleton changes by jumps as columns are added, so a smaller dip is noise
SPECK = 5  # skeleton pixels; a stretch with fewer is no digit, and nothing to disagree about
AS_GOOD = FALL / 4
LOOK_AHEAD = 4 * WINDOW  # columns searched for ink at a time
LEAD = 2  # blank columns that the CRD gets before the ink
NARROWEST = 3  # columns that are given up when the networks agree on nothing
DISAGREED = 0.5  # what is left of the CRD's other guesses once the two agree on one
_BODY = slice(FINE * (HEIGHT - BODY) // 2 - FINE, FINE * (HEIGHT + BODY) // 2 + FINE)


class Body(NamedTuple):
    """The rows of a line that hold its ink, which is how the networks were taught to see it."""

    ink: Array  # FINE times the line's resolution
    top: float  # in the line's pixels
    column: float  # of those to one of the CRD's columns

    def between(self, first: int, last: int) -> Array:
        start = min(round(FINE * self.column * first), self.ink.shape[1] - 1)
        return self.ink[:, start : round(FINE * self.column * last) + 1]


class Pilot:
    def __init__(self, crd: Network, rrd: Network, manifest: Manifest) -> None:
        self._crd, self._rrd, self._manifest = crd, rrd, manifest

    def scan(self, line: Line) -> Scan:
        """Empty: this CRD is reset at each digit, so it cannot scan ahead of the controller."""
        columns = line.width // STRIDE
        return Scan(np.zeros((columns, CLASSES), np.float32), np.zeros(columns), 0.0, ())

    def explain(
        self, line: Line, scan: Scan, constraints: Constraints, *, verify: bool = True, one_wanted: bool = True
    ) -> Explanation:
        rows = np.flatnonzero((line.fine[_BODY] > INKED).any(axis=1)).tolist() or [0, FINE * BODY - 1]
        rows[0] = min(rows[0], FINE * BODY - SIDE)
        ink = line.fine[_BODY][rows[0] : max(rows[-1] + 1, rows[0] + SIDE)]
        skeleton = thin(level(ink)[None], GUO_HALL)[0]
        body, size = Body(ink, (_BODY.start + rows[0]) / FINE, line.width / skeleton.shape[1]), skeleton.shape[::-1]
        activity, hypotheses, start = np.zeros((size[0] + WINDOW, len(DIGITS))), [], 0
        while (inked := np.flatnonzero(skeleton[:, start : start + LOOK_AHEAD].any(axis=0))).size or start < size[0]:
            if not inked.size:
                start += LOOK_AHEAD
                continue
            first = max(start, start + int(inked[0]) - LEAD)
            window = np.zeros((1, SIDE, WINDOW), np.uint8)  # from rest: this is the reset
            window[0, :, : size[0] - first] = skeleton[:, first : first + WINDOW]
            outputs = self._crd(window)[0, LAG:] / FULL
            hypothesis, length = self._next_digit(body, window[0], first, outputs, verify)
            activity[first : first + length] = outputs[:length]
            hypotheses += [hypothesis] if window[0, :, :length].sum() >= SPECK else []
            start = first + length
        scan = _as_scan(activity, body.column, scan, hypotheses)
        layout = layout_of(hypotheses, scan, one_wanted, is_eager=False)
        return Explanation(line, scan, hypotheses, numbers_in(character_slots(hypotheses), layout, constraints))

    def _next_digit(
        self, body: Body, window: Array, first: int, outputs: Array, verify: bool
    ) -> tuple[Hypothesis, int]:
        """Scan on until the networks agree, then widen the stretch until the RRD's confidence falls."""
        half = self._manifest.peak_thresholds[0]
        lengths = range(2, len(outputs) + 1)
        stretches = [body.between(first, first + n) for n in lengths]
        answers = self._rrd(skeletons(stretches)[:, None]) if verify else outputs[1:]
        answers, inked = np.clip(answers, 1e-3, 1 - 1e-3), window.max(axis=0) > 0
        for i, length in enumerate(lengths):
            guesses = outputs[max(0, length - 1 - LAG) : length + 1].max(axis=0)
            digit = int(answers[i].argmax())
            if guesses[digit] > half and answers[i, digit] > VERIFIED:
                i = _expanded(answers[:, digit], inked[1:], i)
                guesses = np.where(np.arange(len(DIGITS)) == digit, 1.0, DISAGREED) * outputs[: lengths[i] + 1].max(
                    axis=0
                )
                return self._hypothesis(
                    body, first, lengths[i], guesses, answers[i] if verify else None, True
                ), lengths[i]
        blank = np.flatnonzero(~inked[NARROWEST : len(outputs)])
        length = NARROWEST + int(blank[0]) if blank.size else len(outputs)  # no agreement: give up this piece of ink
        return self._hypothesis(
            body, first, length, outputs[: length + 1].max(axis=0), answers[length - 2] * half, False
        ), length

    def _hypothesis(
        self, body: Body, first: int, length: int, guesses: Array, answers: Array | None, agreed: bool
    ) -> Hypothesis:
        rows = np.flatnonzero((body.between(first, first + length) > INKED).any(axis=1)).tolist() or [0, len(body.ink)]
        top, bottom = body.top + rows[0] / FINE, body.top + (rows[-1] + 1) / FINE
        edges = Edges(body.column * first, top, body.column * (first + length), bottom)
        strength = min(0.999, float(guesses.max()))
        activations = [*(strength * guesses / guesses.sum()).tolist(), *[0.0] * (NOTHING - len(DIGITS)), 1 - strength]
        peak, refined = Peak(edges, tuple(activations), 0.0), None if answers is None else tuple(answers.tolist())
        shares = fuse(activations, refined, self._manifest.fusion) if refined else peak.activations
        return Hypothesis(peak, 0, shares if agreed else (0.0,) * NOTHING + (1.0,), refined)


def _expanded(confidences: Array, inked: Array, accepted: int) -> int:
    """Where the boundary stops: at white space, or at the last of the best before the confidence falls away."""
    best, top = accepted, confidences[accepted]
    for i in range(accepted + 1, len(confidences)):
        if confidences[i] < top - FALL or not inked[i - 1 : i + 1].any():
            break
        if confidences[i] >= top - AS_GOOD:
            best, top = i, max(top, confidences[i])
    return best


def _as_scan(activity: Array, column: float, empty: Scan, hypotheses: list[Hypothesis]) -> Scan:
    """The CRD's outputs, resets and all, in the columns that a trace uses."""
    activations = empty.activations.copy()
    columns = np.minimum(((np.arange(len(activity)) + 0.5) * column / STRIDE).astype(int), len(activations) - 1)
    np.maximum.at(activations[:, : len(DIGITS)], columns, np.minimum(activity, 1))
    activations[:, NOTHING] = 1 - activations.max(axis=1)
    return Scan(activations, empty.letters, 0.0, tuple(hypothesis.peak for hypothesis in hypotheses))
