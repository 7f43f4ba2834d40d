"""What the CRD can say about a column, and where it says it."""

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

# The CRDs of formats 1 and 2 lack two outputs. These are where theirs belong.
OLDER_OUTPUTS = [i for i in range(OUTPUTS) if i not in (SYMBOLS.index(":"), STRUCK_OUT)]
NEVER = -30.0  # the logit of an output that they lack

# What the RRD's whole look can say about a frame: the CRD's symbols, a bracket, a word, a strike, or CTC's blank.
A_WORD, A_STRIKE = "w", "s"
WHOLE_SYMBOLS = SYMBOLS + "()" + A_WORD + A_STRIKE
WHOLE_BLANK = len(WHOLE_SYMBOLS)
CUT_OFF = WHOLE_BLANK + 1  # a logit, after the softmax's classes: the image's edge has cut a digit here
WHOLE_OUTPUTS = CUT_OFF + 1

# What the letter network can say about a column: nothing, a capital of either case, any digit, or a gap between words.
SPELLING = "_ABCDEFGHIJKLMNOPQRSTUVWXYZ# "
BLANK, ANY_DIGIT, GAP = (SPELLING.index(c) for c in "_# ")
