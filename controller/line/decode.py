"""One beam search finds the best paths through a lattice, under the grammar `other* NUMBER other*` and constraints."""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from ...imaging.geometry import Stretch
from ..rules.constraints import Constraints
from .lattice import BREAK, NEGLIGIBLE, Slot

BEAM = 12
WIDER = 4  # times, for a checksum or a format: they can only be judged at the end, when few strings pass
BELOW_THE_BEAM = 0.1
WORTH_A_SEARCH = 0.01  # of the best legal path: what a free search must miss for a constrained one to follow
UNDERFLOW = 1e-100  # a thousand doubtful digits would round every path to zero, so the beam is scaled up below this

# The likeliest prefix comes first. Each is a plain list, as many are made: its probability, its spelling, the symbol
# that CTC is holding, where the number starts, and the steps taken.
_Beam = list[list[Any]]
_FIRST = itemgetter(0)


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


def decode(slots: Sequence[Slot], constraints: Constraints, width: int = BEAM) -> list[Path]:
    """Returns the likeliest paths, legal or not, and the likeliest legal ones if those are not among them."""
    paths = _search(slots, constraints, width)
    missed = 1 - sum([path.probability for path in paths])
    if constraints.is_free or missed < NEGLIGIBLE:
        return paths
    legal = next((path.probability for path in paths if not constraints.meaning_of(path.spelling).broken), 0.0)
    # Any prefix can become an amount, so steering finds nothing better than an amount that already leads.
    if missed < WORTH_A_SEARCH * legal or (constraints.is_signed and legal == paths[0].probability):
        return paths
    floor = max(NEGLIGIBLE * paths[0].probability, WORTH_A_SEARCH * legal) / 4
    steered = _search(slots, constraints, width * (WIDER if constraints.checksum or constraints.formats else 1), floor)
    merged = {(path.spelling, path.stretch): path for path in (*paths, *steered)}
    return sorted(merged.values(), key=itemgetter(1), reverse=True)


def _search(slots: Sequence[Slot], constraints: Constraints, width: int, floor: float | None = None) -> list[Path]:
    """Given a `floor`, it follows only prefixes that can still become legal, and down to that probability."""
    beam: _Beam = [[1.0, "", "", -math.inf, None]]
    finished: list[Path] = []
    pieces, lacking = constraints.spelling, constraints.digits_lacking
    for done, slot in enumerate(slots, 1):
        least = floor
        if least is None:  # what is far below all of a full beam would be pruned anyway
            least = slot.arcs[0][1] * max(NEGLIGIBLE * beam[0][0], BELOW_THE_BEAM * beam[-1][0] * (len(beam) == width))
        grown = _extended(beam, slot, pieces, least)
        if slot.hypothesis is None and (ends := dict(slot.arcs).get(BREAK)):
            finished += _paths(beam, ends, slot.centre)
            grown.append([ends, "", "", slot.centre, None])
        if floor is not None:
            grown = [prefix for prefix in grown if lacking(prefix[1]) <= len(slots) - done]
        grown.sort(key=_FIRST, reverse=True)
        beam = grown[:width]
        if beam and beam[0][0] < UNDERFLOW:
            beam = [[probability / math.sqrt(UNDERFLOW), *rest] for probability, *rest in beam]
    return sorted(finished + _paths(beam, 1.0, math.inf), key=itemgetter(1), reverse=True)


def _extended(beam: _Beam, slot: Slot, pieces: dict[str, str], least: float) -> _Beam:
    grown: dict[tuple[str, str, float], list[Any]] = {}
    runs_on = slot.runs_on
    for symbol, share in slot.arcs:
        if not beam or beam[0][0] * share < least:
            break
        if symbol == BREAK:
            continue
        piece, holds = pieces.get(symbol, ""), symbol if runs_on else ""
        is_a_mark = not piece.isdigit()
        for probability, spelling, held, start, links in beam:
            if (joint := probability * share) < least:
                break
            if symbol != held and not (is_a_mark and spelling[-1:] == piece):
                spelling += piece
            known = grown.get(key := (spelling, holds, start))
            if known is None:
                grown[key] = [joint, spelling, holds, start, ("" if symbol == held else symbol, slot, links)]
            else:
                if known[0] < joint:
                    known[4] = "" if symbol == held else symbol, slot, links
                known[0] += joint
    return list(grown.values())


def _paths(beam: _Beam, ends: float, end: float) -> list[Path]:
    return [Path(spelling, probability * ends, (start, end), links) for probability, spelling, _, start, links in beam]
