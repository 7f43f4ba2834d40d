"""The results file: how it is laid out and written, and how a person's changes to it are read back."""
