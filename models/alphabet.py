"""What each network can say about a column, and where among its outputs it says it."""

from string import ascii_lowercase, ascii_uppercase

DIGITS = "0123456789"
SEPARATORS = "-.,/:"
SYMBOLS = DIGITS + SEPARATORS + "*"  # `*` stands for every other mark: $ = # x, fillers and closing strokes
MARK = len(SYMBOLS) - 1
NOTHING = len(SYMBOLS)
CLASSES = NOTHING + 1

# A column's outputs: a softmax over CLASSES, then these.
EDGES = slice(CLASSES, CLASSES + 4)  # left, top, right, bottom from the column's centre, in EDGE_UNITs
LETTERS = CLASSES + 4  # logit: the column is in a word
TURNED = CLASSES + 5  # logit: the line is not the right way up
STRUCK_OUT = CLASSES + 6  # logit: the column is struck out
OUTPUTS = CLASSES + 7
EDGE_UNIT = 8.0

# What the RRD's whole look can say about a frame: the CRD's symbols, one of these, or CTC's blank.
A_WORD = "w"
A_STRIKE = "s"
A_SIGN = "<"  # any sign that changes what a number means: < > ≤ ≥ ± ¢, or a fraction that FRACTIONS lacks
A_DITTO = '"'
A_RULE = "|"  # a lone printed rule between two groups of digits; a comb's teeth are not spelt
FRACTIONS = {"½": "5", "¼": "25", "¾": "75"}  # and their decimals
WHOLE_SYMBOLS = SYMBOLS + "()" + A_WORD + A_STRIKE + A_SIGN + A_DITTO + A_RULE + "".join(FRACTIONS)
WHOLE_BLANK = len(WHOLE_SYMBOLS)
CUT_OFF = WHOLE_BLANK + 1  # a logit, after the softmax's classes: the image's edge has cut a digit here
WHOLE_OUTPUTS = CUT_OFF + 1
FRAMES = 2  # that a column of the whole look answers for; narrow 1s need that many

# What the text network can say about a column. The first is CTC's blank.
UPSIDE_DOWN = "\N{CLOCKWISE OPEN CIRCLE ARROW}"  # the whole spelling of a line that is upside down
TICK = "\N{CHECK MARK}"
TEXT_SYMBOLS = "_ " + DIGITS + ascii_uppercase + ascii_lowercase + ".,:;-/()'\"&#$%+=*@?!<>±°½¼¾" + TICK + UPSIDE_DOWN
TEXT_BLANK = 0
