"""Offline work: corpora, synthesis, fitting, calibration and export. Only this package imports torch."""
