"""Whose data the models learn from, as a manifest records it."""

from collections.abc import Collection

from . import scans, unipen
from .rasters import QMNIST

USPS = "USPS digits: US Postal Service; Le Cun et al., AT&T"
MNIST = "MNIST: LeCun and Cortes, from NIST data; CC BY-SA 3.0"
UNIPEN = (
    "UNIPEN train_r01_v07: International Unipen Foundation; Guyon, Schomaker, Plamondon, Liberman, Janet (1994); "
    "CC BY 4.0"
)
OURS = "Free fonts, and zipscan's own drawn shapes"
OPTIONAL = {
    QMNIST: "QMNIST's writer labels: Yadav and Bottou; BSD",
    unipen.EXTRA: UNIPEN,
    unipen.PENDIGITS: "Pen-based digits: Alpaydin and Alimoglu, UCI data set 81; CC BY 4.0",
    scans.LARGE_DIGITS: "Numbers: kensanata/numbers; CC0",
    scans.TOWNS: "DHSD: Riaz, Saifullah, Agne, Dengel, Ahmed; CC BY 4.0",
    scans.REGISTERS: "LECTAUREP: Inria, Archives nationales, EPHE; CC BY 4.0",
    scans.WEATHER: (
        "Jungle Weather's volunteers; Hufkens, COBECORE, State Archives of Belgium; CC BY 4.0 as a catalogue lists "
        "DOI 10.5281/zenodo.7104838, and sampled from its author's AGPL code repository"
    ),
    scans.VOTES: (
        "Vote counts by US county clerks, through OpenElections; public records, with no licence stated; "
        "partly model-labelled"
    ),
    scans.FONTS: "Handwriting fonts from Google Fonts; OFL or Apache 2.0",
}


def credit_for(files: Collection[str]) -> tuple[str, ...]:
    optional = (credit for name, credit in OPTIONAL.items() if name in files)
    return tuple(dict.fromkeys([USPS, MNIST, UNIPEN, OURS, *optional]))
