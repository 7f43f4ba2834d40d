"""What a model folder says of itself: its format, its files' checksums, its fitted numbers, its data and credit."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..imaging.errors import ZipscanError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
NETWORKS = ("crd.onnx", "rrd.onnx")


class ModelError(ZipscanError):
    """A model folder is missing, damaged or too new."""


@dataclass(frozen=True)
class Fusion:
    """A digit's score is coarse * log CRD + refined * log RRD + bias; for all else, `refusal` weighs ten noes."""

    coarse: float = 0.6
    refined: float = 0.6
    bias: float = 0.0
    refusal: float = 0.6


@dataclass(frozen=True)
class Calibration:
    """Logistic weights, by name, over the evidence for a reading."""

    weights: dict[str, float] = field(default_factory=lambda: {"odds": 1.0})
    bias: float = 0.0


@dataclass(frozen=True)
class Manifest:
    name: str
    sha256: dict[str, str] = field(default_factory=dict)
    controller: Literal["hybrid", "pilot"] = "hybrid"
    peak_thresholds: tuple[float, ...] = (0.5, 0.1, 0.01)  # for the first scan, then for each backtrack
    min_confidence: float = 0.9
    fusion: Fusion = Fusion()
    verified: Calibration = field(default_factory=Calibration)
    unverified: Calibration = field(default_factory=Calibration)  # for verify=false
    metrics: dict[str, float] = field(default_factory=dict)
    data: tuple[str, ...] = ()
    format_version: int = FORMAT_VERSION

    @property
    def fingerprint(self) -> str:
        """Changes with anything that can change a reading."""
        return hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()[:16]

    def save(self, folder: Path) -> None:
        partial = folder / f"{MANIFEST}.part"
        partial.write_text(json.dumps(asdict(self), indent=2) + "\n", encoding="utf-8")
        partial.replace(folder / MANIFEST)

    @classmethod
    def load(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        try:
            stored = json.loads(path.read_bytes())
            if (version := stored["format_version"]) != FORMAT_VERSION:
                raise ModelError(
                    f"{path} has format version {version}; this zipscan reads version "
                    f"{FORMAT_VERSION}. Upgrade zipscan."
                )
            return cls._parse(stored)
        except OSError as error:
            raise ModelError(
                f"Cannot read {path}: {error.strerror}. Give a folder that zipscan train or tune wrote."
            ) from error
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ModelError(
                f"{path} is damaged ({type(error).__name__}: {error}). Copy the model folder again."
            ) from error

    @classmethod
    def _parse(cls, stored: dict[str, Any]) -> "Manifest":
        def calibration(part: dict[str, Any]) -> Calibration:
            return Calibration({name: float(weight) for name, weight in part["weights"].items()}, float(part["bias"]))

        manifest = cls(
            name=str(stored["name"]),
            sha256={name: str(stored["sha256"][name]) for name in NETWORKS},
            controller=stored["controller"],
            peak_thresholds=tuple(float(threshold) for threshold in stored["peak_thresholds"]),
            min_confidence=float(stored["min_confidence"]),
            fusion=Fusion(**{name: float(value) for name, value in stored["fusion"].items()}),
            verified=calibration(stored["verified"]),
            unverified=calibration(stored["unverified"]),
            metrics={name: float(value) for name, value in stored["metrics"].items()},
            data=tuple(str(credit) for credit in stored["data"]),
        )
        if not manifest.peak_thresholds or not all(
            0 <= p <= 1 for p in (*manifest.peak_thresholds, manifest.min_confidence)
        ):
            raise ValueError("thresholds must lie between 0 and 1")
        if manifest.controller not in ("hybrid", "pilot"):
            raise ValueError(f"no controller is called {manifest.controller!r}")
        return manifest
