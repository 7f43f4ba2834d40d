"""What the CRD can say about a column, and where it says it."""

DIGITS = "0123456789"
SEPARATORS = "-.,/"
SYMBOLS = DIGITS + SEPARATORS + "*"  # `*` stands for every other mark: $ = # x, fillers and closing strokes
MARK = len(SYMBOLS) - 1
NOTHING = len(SYMBOLS)
CLASSES = NOTHING + 1

# A column's outputs: a softmax over CLASSES, then these.
EDGES = slice(CLASSES, CLASSES + 4)  # left, top, right, bottom from the column's centre, in EDGE_UNITs
LETTERS = CLASSES + 4  # logit: the column is in a word
TURNED = CLASSES + 5  # logit: the line is not the right way up
OUTPUTS = CLASSES + 6
EDGE_UNIT = 8.0
