"""The trained networks, and the thin ONNX Runtime wrappers that run them."""

from .folder import Models, bundled_sets, find_models, load_models
from .manifest import Manifest, ModelError

__all__ = ["Manifest", "ModelError", "Models", "bundled_sets", "find_models", "load_models"]
