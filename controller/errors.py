"""What a caller can get wrong, other than the image."""

from ..imaging.errors import ZipscanError


class QueryError(ZipscanError):
    """An option has a value that makes no sense, or two contradict each other."""

    code = "bad_option"


class FormError(ZipscanError):
    """A form's file, or its sample, cannot be used."""

    code = "bad_form"
