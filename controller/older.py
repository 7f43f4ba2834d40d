"""Model folders of formats 1 to 3. All that they need beyond the main path is here.

They keep their own CRD, RRD, finder and threshold. Their confidence was fitted to evidence that is no longer
gathered, so the bundled whole look, confidence and choice serve them.
"""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..imaging.arrays import Array
from ..imaging.crops import LOWEST, Crop
from ..imaging.geometry import Edges
from ..imaging.line import FINE, Line
from ..models import Manifest, find_models
from ..models.manifest import NEWEST, Fusion
from .line.scan import SURELY_A_WORD, Network, Peak
from .line.verify import Hypothesis, QuickLook, judged

# Format 3's close look was trained and fitted with these, so they are part of that format.
CLOSE = Crop(40, 32)
SURE = 0.98  # a share that needs no close look
AROUND = 1.3  # heights on each side of a digit's centre, over which the writing's lean is measured
CORNERS = 0.6  # the share of a lean's reach by which it widens a digit's box


def in_the_newest_format(manifest: Manifest) -> Manifest:
    """The 1993 system has no whole look, and the evidence that its own weights name is still gathered."""
    if not manifest.is_older:
        return manifest
    bundled = Manifest.load(find_models())
    fitted = {name: getattr(bundled, name) for name in ("quick", "verified", "unverified", "whole_fusion", "choice")}
    if manifest.controller == "pilot":
        fitted["quick"] = replace(manifest.verified, discounts=bundled.quick.discounts)
        fitted["unverified"] = replace(manifest.unverified, discounts=bundled.unverified.discounts)
    return replace(manifest, format_version=NEWEST, **fitted)


@dataclass(frozen=True)
class TwoLooks(QuickLook):
    """Format 3's RRD: a digit that the quick look leaves in doubt is set upright and shown to a larger network."""

    close: Network
    close_fusion: Fusion

    def verify(self, line: Line, peaks: list[Peak], scan: int) -> list[Hypothesis]:
        hypotheses = super().verify(line, peaks, scan)
        doubtful = [hypothesis.peak for hypothesis in hypotheses if _is_in_doubt(hypothesis)]
        if not doubtful:
            return hypotheses
        crops = np.zeros((len(doubtful), 2, CLOSE.side, CLOSE.side), np.uint8)
        for peak, crop in zip(doubtful, crops, strict=True):
            _fill_upright(line.fine, peak.edges, crop)
        settled = [hypothesis for hypothesis in hypotheses if not _is_in_doubt(hypothesis)]
        return settled + judged(doubtful, self.close(crops), self.close_fusion, scan)


def _is_in_doubt(hypothesis: Hypothesis) -> bool:
    if hypothesis.refined is None or hypothesis.peak.letters > SURELY_A_WORD:
        return False
    return hypothesis.shares[hypothesis.symbol] < SURE or (hypothesis.is_digit and hypothesis.verdict == "refused")


def _fill_upright(fine: Array, edges: Edges, out: Array) -> None:
    height, width = max(edges.height, LOWEST), edges.right - edges.left
    sides = edges.centre - AROUND * height, edges.top, edges.centre + AROUND * height, edges.bottom
    left, top, right, bottom = (max(0, round(FINE * side)) for side in sides)
    window, lean = fine[top:bottom, left:right], 0.0
    if min(window.shape) >= 3:
        across, down = (cv2.Sobel(window, cv2.CV_32F, *way) for way in ((1, 0), (0, 1)))
        lean = float(np.clip(np.vdot(across, down) / (np.vdot(across, across) + 1), -1, 1))
    half = max(width - CORNERS * abs(lean) * height, width / 3) / 2
    CLOSE.fill(fine, edges._replace(left=edges.centre - half, right=edges.centre + half), out, shear=-lean)
