"""One beam search finds the best paths through a lattice, under the grammar `other* NUMBER other*` and constraints."""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from ...imaging.geometry import Stretch
from ..rules.constraints import Constraints
from .lattice import BREAK, NEGLIGIBLE, Slot

BEAM = 12
WIDE_BEAM = 4 * BEAM  # a checksum or a format can only be judged at the end, when few strings pass
BELOW_THE_BEAM = 0.1
WORTH_A_SEARCH = 0.01  # of the best legal path: what a free search must miss for a constrained one to follow
UNDERFLOW = 1e-100  # a thousand doubtful digits would round every path to zero, so the beam is scaled up below this

# A spelling, the symbol that CTC is holding and where the number starts -> the probability, and the steps taken.
_Beam = dict[tuple[str, str, float], tuple[float, Any]]


class Path(NamedTuple):
    """One number, from one break to the next."""

    spelling: str  # its digits, with the separators that the constraints care about
    probability: float  # of all the paths that spell the same
    stretch: Stretch
    links: Any  # the likeliest one's steps, as a linked list from the last

    @property
    def steps(self) -> list[tuple[str, Slot]]:
        """Returns each slot with the symbol that it is read as."""
        steps, links = [], self.links
        while links:
            steps.append(links[:2])
            links = links[2]
        return steps[::-1]


def decode(slots: Sequence[Slot], constraints: Constraints) -> list[Path]:
    """Returns the likeliest paths, legal or not, and the likeliest legal ones if those are not among them."""
    paths = _search(slots, constraints, None)
    missed = 1 - sum([path.probability for path in paths])
    if constraints.is_free or missed < NEGLIGIBLE:
        return paths
    legal = next((path.probability for path in paths if not constraints.meaning_of(path.spelling).broken), 0.0)
    # Any prefix can become an amount, so steering finds nothing better than an amount that already leads.
    if missed < WORTH_A_SEARCH * legal or (constraints.is_signed and legal == paths[0].probability):
        return paths
    steered = _search(slots, constraints, max(NEGLIGIBLE / 4 * paths[0].probability, WORTH_A_SEARCH / 4 * legal))
    merged = {(path.spelling, path.stretch): path for path in (*paths, *steered)}
    return sorted(merged.values(), key=itemgetter(1), reverse=True)


def _search(slots: Sequence[Slot], constraints: Constraints, floor: float | None) -> list[Path]:
    """Given a `floor`, it follows only prefixes that can still become legal, and down to that probability."""
    width = WIDE_BEAM if floor is not None and (constraints.checksum or constraints.formats) else BEAM
    beam: _Beam = {("", "", -math.inf): (1.0, None)}
    finished: list[Path] = []
    for done, slot in enumerate(slots, 1):
        least = NEGLIGIBLE * next(iter(beam.values()))[0] * slot.arcs[0][1] if floor is None else floor
        if len(beam) == width:  # what is far below all of a full beam would be pruned anyway
            least = max(least, next(reversed(beam.values()))[0] * slot.arcs[0][1] * BELOW_THE_BEAM * (floor is None))
        grown = _extended(beam, slot, constraints.spelling, least)
        if slot.hypothesis is None and (ends := dict(slot.arcs).get(BREAK)):
            finished += _paths(beam, ends, slot.centre)
            grown["", "", slot.centre] = ends, None
        if floor is not None:
            lacking, room = constraints.digits_lacking, len(slots) - done
            grown = {key: own for key, own in grown.items() if lacking(key[0]) <= room}
        beam = _pruned(grown, width) if len(grown) != 1 else grown
    return sorted(finished + _paths(beam, 1.0, math.inf), key=itemgetter(1), reverse=True)


def _extended(beam: _Beam, slot: Slot, pieces: dict[str, str], least: float) -> _Beam:
    grown: _Beam = {}
    for (spelling, held, start), (probability, links) in beam.items():
        for symbol, share in slot.arcs:
            if (joint := probability * share) < least:
                break
            if symbol == BREAK:
                continue
            step = "" if symbol == held else symbol
            piece = pieces.get(step, "")
            longer = spelling if spelling[-1:] == piece and not piece.isdigit() else spelling + piece
            key = longer, symbol if slot.runs_on else "", start
            known = grown.get(key)
            if known is None or known[0] < joint:
                grown[key] = joint + (known[0] if known else 0.0), (step, slot, links)
            else:
                grown[key] = known[0] + joint, known[1]
    return grown


def _pruned(beam: _Beam, width: int) -> _Beam:
    kept = sorted(beam.items(), key=lambda item: -item[1][0])[:width]
    if kept and kept[0][1][0] < UNDERFLOW:
        return {key: (probability / math.sqrt(UNDERFLOW), links) for key, (probability, links) in kept}
    return dict(kept)


def _paths(beam: _Beam, ends: float, end: float) -> list[Path]:
    return [Path(spelling, p * ends, (start, end), links) for (spelling, _, start), (p, links) in beam.items()]
