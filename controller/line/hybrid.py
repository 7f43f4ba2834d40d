"""The procedural controller of Fontaine and Shastri's Figure 1: scan, threshold, verify, then advance or backtrack."""

from dataclasses import replace

from ...imaging.crops import CLOSE, QUICK
from ...imaging.geometry import Stretch
from ...imaging.line import Line
from ...models.alphabet import DIGITS, NOTHING
from ...models.manifest import Manifest
from ..reading import Backtrack
from ..rules.constraints import Constraints
from ..rules.formats import Amount
from .explanation import Explanation
from .likely import A_TRACE, merged, parted_by, without_words
from .numbers import Number, find_numbers, word_edges
from .points import overlooked_points
from .recut import recut
from .scan import DIGIT_LIKE, SURELY_A_WORD, Network, Peak, Scan, scan_line
from .unexplained import is_inked, unexplained_ink
from .verify import Hypothesis, Look, Verifier, hypothesise
from .views import with_more_views

# What is believed of such ink before the RRD has seen it: a yes leaves real doubt, and a no leaves none.
OVERLOOKED = (0.015,) * len(DIGITS) + (0.0,) * (NOTHING - len(DIGITS)) + (0.85,)
WORTH_A_LOOK = 0.4  # the amount of overlooked ink that goes to the RRD
STIRRED = 3  # times the lowest threshold: a waiting peak that is reason enough to rescan


class Hybrid:
    def __init__(self, crd: Network, rrd: Network, manifest: Manifest, close: Network | None = None) -> None:
        closer = Look(close, CLOSE, manifest.close_fusion) if close else None
        self._crd, self._verifier = crd, Verifier(Look(rrd, QUICK, manifest.fusion), closer)
        self._thresholds = manifest.peak_thresholds

    def scan(self, line: Line) -> Scan:
        return scan_line(self._crd, line.pixels)

    def explain(
        self, line: Line, scan: Scan, constraints: Constraints, *, verify: bool = True, join: bool = True
    ) -> Explanation:
        scan, likely = without_words(scan, line.width)
        thresholds = self._thresholds if likely and _may_hold_one(scan, constraints) else self._thresholds[:1]
        may_rescan = len(thresholds) > 1
        if may_rescan:
            scan = with_more_views(self._crd, line, scan, likely)
        waiting = [peak for peak in scan.peaks if is_inked(line, peak.edges)]
        hypotheses: list[Hypothesis] = []
        backtracks: list[Backtrack] = []
        numbers: list[Number] = []
        stretches: list[Stretch] | None = None  # the first scan takes the whole line
        for attempt, threshold in enumerate(thresholds):
            if attempt:
                backtrack = _where_to_rescan(line, scan, hypotheses, waiting, numbers, threshold, self._thresholds[-1])
                if backtrack is None:
                    break
                backtracks.append(backtrack)
                stretches = list(backtrack.stretches)
            over, waiting = _over_threshold(waiting, threshold, stretches)
            fresh = [hypothesise(peak, attempt) for peak in over]
            if verify:
                fresh = self._verifier.move_boundaries(line, self._verifier.verify(line, fresh))
            if fresh:
                hypotheses = sorted(hypotheses + fresh, key=lambda hypothesis: hypothesis.peak.centre)
                numbers = find_numbers(hypotheses, scan, constraints, join)
        if verify and may_rescan and (overlooked := self._overlooked(line, scan, hypotheses)):
            backtracks.append(Backtrack(0.0, "unexplained_ink", tuple(h.edges.stretch for h in overlooked)))
            hypotheses += [replace(h, scan=len(backtracks)) for h in overlooked]
            hypotheses.sort(key=lambda hypothesis: hypothesis.peak.centre)
            numbers = find_numbers(hypotheses, scan, constraints, join)
        if (
            verify
            and may_rescan
            and self._verifier.close
            and (cut := recut(line, hypotheses, self._verifier, _lacking(numbers, constraints)))
        ):
            hypotheses, numbers = cut, find_numbers(cut, scan, constraints, join)
        if isinstance(constraints.meaning, Amount) and (points := overlooked_points(scan, hypotheses)):
            hypotheses = sorted(hypotheses + points, key=lambda hypothesis: hypothesis.peak.centre)
            numbers = find_numbers(hypotheses, scan, constraints, join)
        return Explanation(line, scan, tuple(hypotheses), tuple(numbers), tuple(backtracks))

    def _overlooked(self, line: Line, scan: Scan, hypotheses: list[Hypothesis]) -> list[Hypothesis]:
        """The last resort: ink that raised no peak at any threshold goes to the RRD all the same."""
        if not any(h.is_digit for h in hypotheses):
            return []
        seen = [h.edges for h in hypotheses if h.symbol != NOTHING or h.refined]
        loose = unexplained_ink(line, seen + word_edges(scan))
        peaks = [Peak(edges, OVERLOOKED, 0.0) for edges, amount in loose if amount > WORTH_A_LOOK]
        return self._verifier.verify(line, [hypothesise(peak, 0) for peak in peaks])


def _may_hold_one(scan: Scan, constraints: Constraints) -> bool:
    """A name or a street, with too few digits for the number wanted, is not worth a second look."""
    if not constraints.lengths or scan.most_letters < SURELY_A_WORD:
        return True
    digits = sum(peak.digit_strength > A_TRACE and peak.letters < SURELY_A_WORD for peak in scan.peaks)
    return digits + 1 >= constraints.lengths[0][0]


def _lacking(numbers: list[Number], constraints: Constraints) -> int:
    """The digit more or fewer that the longest number needs."""
    length = max((len(number.outcome.best.text) for number in numbers), default=0)
    return next((more for more in (0, 1, -1) if constraints.allows_length(length + more)), 0)


def _over_threshold(
    peaks: list[Peak], threshold: float, stretches: list[Stretch] | None
) -> tuple[list[Peak], list[Peak]]:
    """Those that become hypotheses now, and those left waiting. `stretches` are in order and do not overlap."""
    near, far = (peaks, []) if stretches is None else parted_by(stretches, peaks)
    return [p for p in near if p.strength >= threshold], far + [p for p in near if p.strength < threshold]


def _where_to_rescan(
    line: Line,
    scan: Scan,
    hypotheses: list[Hypothesis],
    waiting: list[Peak],
    numbers: list[Number],
    threshold: float,
    lowest: float,
) -> Backtrack | None:
    waiting = [peak for peak in waiting if peak.strength >= lowest]
    if not waiting:
        return None
    if all(number.outcome.broken or number.outcome.steered for number in numbers):
        return Backtrack(threshold, "constraints", ((0.0, float(line.width)),))
    # Ink is unexplained where no hypothesis covers it, where the RRD refused one, and where the CRD is still stirred.
    explained = [h.edges for h in hypotheses if h.symbol != NOTHING] + word_edges(scan)
    stretches = [edges.stretch for edges, _ in unexplained_ink(line, explained)]
    stretches += [h.edges.stretch for h in hypotheses if h.verdict == "refused" and h.peak.digit_strength > DIGIT_LIKE]
    stretches += [peak.edges.stretch for peak in waiting if peak.strength > STIRRED * lowest]
    return Backtrack(threshold, "unexplained_ink", tuple(merged(stretches))) if stretches else None
