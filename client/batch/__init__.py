"""Batch runs: inputs, engines, the journal, results and review."""

from .run import run_batch

__all__ = ["run_batch"]
