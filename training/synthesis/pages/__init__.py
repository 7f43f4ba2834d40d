"""Whole drawn pages, with their lines known: envelopes, forms, registers and notes, scanned or photographed."""
