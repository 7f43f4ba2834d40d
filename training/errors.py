"""What can go wrong offline."""

from ..imaging.errors import ZipscanError


class TrainingError(ZipscanError):
    """A corpus, checkpoint or labelled set cannot be used."""
