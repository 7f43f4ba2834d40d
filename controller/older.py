"""Model folders of formats 1 to 3. All that they need beyond the main path is here.

They keep their own CRD, quick look, finder and threshold. Their confidence was fitted to evidence that is no longer
gathered, so the bundled whole look, confidence and choice serve them.
"""

from dataclasses import replace

from ..models import Manifest, find_models
from ..models.manifest import NEWEST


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
