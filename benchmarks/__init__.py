"""The scripts behind every figure in the docs. Run them from the checkout: python -m benchmarks.accuracy --help."""
