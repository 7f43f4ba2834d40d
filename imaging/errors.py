"""The root of zipscan's exceptions, and those that an image can cause. Each message names the cause and the cure."""


class ZipscanError(Exception):
    """Something that the caller can put right."""


class ImageError(ZipscanError):
    """The file cannot be read: empty, cut off, damaged or encrypted."""


class NotAnImageError(ImageError):
    """The file is of no kind that zipscan knows."""


class LimitError(ImageError):
    """The file is past one of the `Limits`."""


class PageError(ImageError):
    """The page or region asked for is not in the file."""
