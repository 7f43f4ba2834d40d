"""All that model folders of formats 1 to 4 need beyond the main path.

They keep their own digit networks, finder and threshold. The bundled networks serve for those that they lack, and the
bundled weights for evidence that they were not fitted to.
"""

from dataclasses import replace

import numpy as np

from ..imaging.arrays import Array
from .alphabet import A_SIGN, CUT_OFF, FRAMES, OUTPUTS, STRUCK_OUT, SYMBOLS, WHOLE_BLANK, WHOLE_OUTPUTS, WHOLE_SYMBOLS
from .manifest import NEWEST, Calibration, Manifest

NEVER = -30.0  # the logit of an output that an older network lacks
# Where today's networks have the outputs of a CRD of formats 1 and 2, and those of a whole look of format 4.
OLDER_OUTPUTS = [i for i in range(OUTPUTS) if i not in (SYMBOLS.index(":"), STRUCK_OUT)]
OLDER_WHOLE_OUTPUTS = [
    frame * WHOLE_OUTPUTS + output
    for frame in range(FRAMES)
    for output in (*range(WHOLE_SYMBOLS.index(A_SIGN)), WHOLE_BLANK, CUT_OFF)
]


def widened(outputs: Array, older: list[int], count: int) -> Array:
    """Puts the outputs of an older network where today's has them."""
    if outputs.shape[2] != len(older):
        return outputs
    full = np.full((*outputs.shape[:2], count), NEVER, np.float32)
    full[..., older] = outputs
    return full


def in_the_newest_format(manifest: Manifest, bundled: Manifest) -> Manifest:
    def completed(own: Calibration, new: Calibration) -> Calibration:
        return replace(own, discounts=new.discounts)

    if manifest.format_version == NEWEST:
        return manifest
    names = "quick", "verified", "unverified"
    if manifest.format_version == 4:
        fitted = {name: completed(getattr(manifest, name), getattr(bundled, name)) for name in names}
    else:
        fitted = {name: getattr(bundled, name) for name in (*names, "whole_fusion")}
    if manifest.controller == "pilot":  # it has no whole look, and the evidence that its weights name is still gathered
        fitted["quick"] = completed(manifest.verified, bundled.quick)
        fitted["unverified"] = completed(manifest.unverified, bundled.unverified)
    return replace(manifest, format_version=NEWEST, choice=bundled.choice, **fitted)  # type: ignore[arg-type]
