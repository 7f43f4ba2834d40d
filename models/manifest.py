"""What a model folder says of itself: its format, its files' checksums, its fitted numbers, its data and credit."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, FiniteFloat, TypeAdapter, ValidationError

from ..imaging.errors import ZipscanError, os_error

MANIFEST = "manifest.json"
CRD, RRD, WHOLE_RRD, FINDER, TEXT = "crd.onnx", "rrd.onnx", "rrd-whole.onnx", "finder.onnx", "text.onnx"
MARKS = "marks.onnx"
# For each format version: the networks that a folder must hold, those that are used if it does, and the keys it lacks.
FORMATS = {1: (CRD, RRD), 2: (CRD, RRD, FINDER), 3: (CRD, RRD), 4: (CRD, RRD), 5: (CRD, RRD)}
OPTIONAL = {3: (FINDER,), 4: (WHOLE_RRD, FINDER), 5: (WHOLE_RRD, FINDER, TEXT, MARKS)}
_SINCE_4 = "whole_fusion", "quick", "skip_whole_above", "choice", "started_from"
_BEFORE_3 = *_SINCE_4, "close_fusion", "recipe", "discounts"
_ABSENT_KEYS = {1: _BEFORE_3, 2: _BEFORE_3, 3: _SINCE_4, 4: ("close_fusion",), 5: ("close_fusion",)}
NEWEST = max(FORMATS)
Share = Annotated[float, Field(ge=0, le=1)]


class ModelError(ZipscanError):
    """A model folder is missing, damaged or too new."""


@dataclass(frozen=True)
class Fusion:
    """A digit's score is coarse * log CRD + refined * log RRD + bias; for all else, `refusal` weighs ten noes."""

    coarse: FiniteFloat = 0.6
    refined: FiniteFloat = 0.6
    bias: FiniteFloat = 0.0
    refusal: FiniteFloat = 0.6


@dataclass(frozen=True)
class WholeFusion:
    """How a string's probabilities in the CRD's lattice and in the whole look's make one likelihood."""

    coarse: FiniteFloat = 0.45  # the exponent of each
    whole: FiniteFloat = 0.75
    coarse_floor: FiniteFloat = -8.0  # the log of the least that each is believed
    whole_floor: FiniteFloat = -9.0
    other_marks: FiniteFloat = -3.0  # the log of what the same digits with other separators add to the CRD's

    def likelihood(self, coarse: float, same_digits: float, whole: float) -> float:
        coarse += math.exp(self.other_marks) * same_digits + math.exp(self.coarse_floor)
        return math.pow(coarse, self.coarse) * math.pow(whole + math.exp(self.whole_floor), self.whole)


@dataclass(frozen=True)
class Calibration:
    """Logistic weights over the evidence for a reading, and the nats by which some of it discounts the result."""

    weights: dict[str, FiniteFloat] = field(default_factory=lambda: {"odds": 1.0})
    bias: FiniteFloat = 0.0
    discounts: dict[str, FiniteFloat] = field(default_factory=dict)


@dataclass(frozen=True)
class Recipe:
    """What `zipscan train` was given."""

    seed: int
    plan: dict[str, int | tuple[int, ...]]
    sources: dict[str, str]  # the checksum of each corpus and font
    stages: dict[str, str]  # a digest of each one's code, data and settings; a network that was kept has none


@dataclass(frozen=True)
class Manifest:
    name: str
    sha256: dict[str, str] = field(default_factory=dict)
    controller: Literal["hybrid", "pilot"] = "hybrid"
    # For the first scan, then for each backtrack.
    peak_thresholds: Annotated[tuple[Share, ...], Field(min_length=1)] = (0.5, 0.1, 0.01)
    min_confidence: Share = 0.9
    fusion: Fusion = Fusion()
    verified: Calibration = field(default_factory=Calibration)
    unverified: Calibration = field(default_factory=Calibration)  # for verify=false
    metrics: dict[str, float] = field(default_factory=dict)
    data: tuple[str, ...] = ()
    format_version: int = 1
    close_fusion: Fusion = Fusion()  # only format 3's fingerprint depends on it
    recipe: Recipe | None = None
    whole_fusion: WholeFusion = WholeFusion()
    quick: Calibration = field(default_factory=Calibration)  # before the whole look; `verified` is for after it
    skip_whole_above: Share = 0.99  # a number that is this sure by `quick` needs no whole look
    choice: dict[str, FiniteFloat] = field(default_factory=dict)  # the weights that choose among a page's numbers
    started_from: dict[str, str] = field(default_factory=dict)  # the checksums of the networks that training began with

    @property
    def networks(self) -> tuple[str, ...]:
        """The names of their files."""
        optional = OPTIONAL.get(self.format_version, ())
        return FORMATS[self.format_version] + tuple(name for name in optional if name in self.sha256)

    def _stored(self) -> dict[str, Any]:
        dropped = _ABSENT_KEYS[self.format_version]
        return asdict(self, dict_factory=lambda items: {key: value for key, value in items if key not in dropped})

    @property
    def fingerprint(self) -> str:
        """Changes with anything that can change a reading."""
        return hashlib.sha256(json.dumps(self._stored(), sort_keys=True).encode()).hexdigest()[:16]

    def save(self, folder: Path) -> None:
        partial = folder / f"{MANIFEST}.part"
        try:
            partial.write_text(json.dumps(self._stored(), indent=2) + "\n", encoding="utf-8")
            partial.replace(folder / MANIFEST)
        except OSError as error:
            raise os_error(ModelError, f"Cannot write {folder / MANIFEST}: {error.strerror}.", error) from error

    @classmethod
    def load(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        try:
            stored = json.loads(path.read_bytes())
            if (version := stored["format_version"]) not in FORMATS:
                raise ModelError(
                    f"{path} has format version {version}; this zipscan reads up to version "
                    f"{max(FORMATS)}. Upgrade zipscan."
                )
            # The defaults are for code. A file that lacks a fitted number has lost it.
            if missing := _keys(cls("", dict.fromkeys(FORMATS[version], ""), format_version=version)._stored()) - _keys(
                stored
            ):
                raise KeyError(min(missing))
            return _validator().validate_python(stored)
        except OSError as error:
            raise os_error(
                ModelError,
                f"Cannot read {path}: {error.strerror}. Give a folder that zipscan train or tune wrote.",
                error,
            ) from error
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise ModelError(f"{path} is damaged ({place}: {first['msg']}). Copy the model folder again.") from error
        except (ValueError, KeyError, TypeError) as error:
            raise ModelError(
                f"{path} is damaged ({type(error).__name__}: {error}). Copy the model folder again."
            ) from error


@cache
def _validator() -> TypeAdapter[Manifest]:
    return TypeAdapter(Manifest)


def _keys(stored: dict[str, Any]) -> set[str]:
    """Those of the manifest and of its parts."""
    return {*stored, *(f"{name}.{key}" for name, part in stored.items() if isinstance(part, dict) for key in part)}
