"""Whose data the models learn from, as a manifest records it."""

USPS = "USPS digits: US Postal Service; Le Cun et al., AT&T"
MNIST = "MNIST: LeCun and Cortes, from NIST data; CC BY-SA 3.0"
UNIPEN = (
    "UNIPEN train_r01_v07: International Unipen Foundation; Guyon, Schomaker, Plamondon, Liberman, Janet (1994); "
    "CC BY 4.0"
)
OURS = "Free fonts, and zipscan's own drawn shapes"
TOWNS = "DHSD: Riaz, Saifullah, Agne, Dengel, Ahmed; CC BY 4.0"
REGISTERS = "LECTAUREP: Inria, Archives nationales, EPHE; CC BY 4.0"


def credit_for(towns: bool, registers: bool) -> tuple[str, ...]:
    return (USPS, MNIST, UNIPEN, OURS, *[TOWNS] * towns, *[REGISTERS] * registers)
