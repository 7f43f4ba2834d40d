"""Whose data the models learn from, as a manifest records it."""

CREDIT = (
    "USPS digits: US Postal Service; Le Cun et al., AT&T",
    "MNIST: LeCun and Cortes, from NIST data; CC BY-SA 3.0",
    "UNIPEN train_r01_v07: International Unipen Foundation; Guyon, Schomaker, Plamondon, Liberman, "
    "Janet (1994); CC BY 4.0",
    "Free fonts, and zipscan's own drawn shapes",
)
