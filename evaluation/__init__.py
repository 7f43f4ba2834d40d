"""Labelled sets, metrics and error sheets. Nothing here needs torch."""
