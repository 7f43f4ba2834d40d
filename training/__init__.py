"""Offline work: corpora, synthesis, fitting, calibration, export and measurement. Only this package imports torch."""
