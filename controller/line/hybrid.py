"""The procedural controller of Fontaine and Shastri's Figure 1: scan, threshold, verify, then advance or backtrack."""

from ...imaging.geometry import Stretch
from ...imaging.line import Line
from ...models.manifest import Manifest
from ..reading import Backtrack
from ..rules.constraints import Constraints
from .explanation import Explanation
from .lattice import character_slots, layout_of, word_edges
from .number import Number, numbers_in
from .scan import SURELY_A_WORD, Network, Peak, Scan, scan_line
from .unexplained import unexplained_ink
from .verify import Hypothesis, QuickLook

TRACE_OF_A_DIGIT = 0.03  # the activation for digits outside a word; a line of words with none is not worth verifying
RESCAN_RATIO = 3  # a waiting peak with this many times the lowest threshold is reason enough to backtrack


class Hybrid:
    def __init__(self, crd: Network, rrd: Network, manifest: Manifest) -> None:
        self._crd, self._thresholds = crd, manifest.peak_thresholds
        self._quick = QuickLook(rrd, manifest.fusion)

    def scan(self, line: Line) -> Scan:
        return scan_line(self._crd, line.pixels)

    def explain(
        self, line: Line, scan: Scan, constraints: Constraints, *, verify: bool = True, one_wanted: bool = True
    ) -> Explanation:
        waiting = [peak for peak in scan.peaks if peak.strength >= self._thresholds[-1]]
        hypotheses: list[Hypothesis] = []
        backtracks: list[Backtrack] = []
        numbers: list[Number] = []
        stretches: tuple[Stretch, ...] = ((0.0, float(line.width)),)
        for attempt, threshold in enumerate(self._thresholds[: self._passes(scan, constraints)]):
            if attempt:
                so_far = Explanation(line, scan, hypotheses, numbers, backtracks)
                if not (backtrack := self._where_to_rescan(so_far, waiting, threshold)):
                    break
                backtracks.append(backtrack)
                stretches = backtrack.stretches
            over, waiting = _over_threshold(waiting, threshold, stretches)
            hypotheses += self._quick.verify(line, over, attempt) if verify else [Hypothesis(p, attempt) for p in over]
            hypotheses.sort(key=lambda hypothesis: hypothesis.peak.centre)
            is_eager = any(backtrack.cause == "constraints" for backtrack in backtracks)
            if over or is_eager:
                layout = layout_of(hypotheses, scan, one_wanted, is_eager and not constraints.is_free)
                numbers = numbers_in(character_slots(hypotheses), layout, constraints)
        return Explanation(line, scan, hypotheses, numbers, backtracks)

    def _passes(self, scan: Scan, constraints: Constraints) -> int:
        """A name or a street with no digits gets none, and with too few for the number wanted it gets one."""
        if scan.most_letters < SURELY_A_WORD:
            return len(self._thresholds)
        digits = sum([peak.digit_strength * (1 - peak.letters) > TRACE_OF_A_DIGIT for peak in scan.peaks])
        return 0 if not digits else len(self._thresholds) if constraints.can_reach(0, digits + 1) else 1

    def _where_to_rescan(self, so_far: Explanation, waiting: list[Peak], threshold: float) -> Backtrack | None:
        line, scan, hypotheses, numbers, backtracks = so_far
        is_unsettled = all(
            n.meaning.broken or any(v.coarse > n.variants[0].coarse for v in n.variants) for n in numbers
        )
        if is_unsettled and (waiting or not backtracks):
            return Backtrack(threshold, "constraints", ((0.0, float(line.width)),))
        if not waiting:
            return None
        # Ink is unexplained where no hypothesis covers it, the RRD refused one, or the CRD is still active.
        explained = [h.edges for h in hypotheses if h.is_inked] + word_edges(scan)
        stretches = [edges.stretch for edges, _ in unexplained_ink(line, explained)]
        stretches += [h.edges.stretch for h in hypotheses if h.verdict == "refused"]
        stretches += [peak.edges.stretch for peak in waiting if peak.strength > RESCAN_RATIO * self._thresholds[-1]]
        return Backtrack(threshold, "unexplained_ink", _merged(stretches)) if stretches else None


def _over_threshold(
    peaks: list[Peak], threshold: float, stretches: tuple[Stretch, ...]
) -> tuple[list[Peak], list[Peak]]:
    """Returns the peaks that become hypotheses now, and those that are left waiting."""
    over, waiting = list[Peak](), list[Peak]()
    for peak in peaks:
        is_over = peak.strength >= threshold and any(left <= peak.centre <= right for left, right in stretches)
        (over if is_over else waiting).append(peak)
    return over, waiting


def _merged(stretches: list[Stretch]) -> tuple[Stretch, ...]:
    """Returns them in order, with those that overlap made into one."""
    apart: list[Stretch] = []
    for left, right in sorted(stretches):
        if apart and left <= apart[-1][1]:
            left, right = apart[-1][0], max(right, apart.pop()[1])
        apart.append((left, right))
    return tuple(apart)
