"""What the finder says about each cell of a page, and where it says it."""

SPOT = 2  # pixels a side; a cell has four spots, row by row
CORE = slice(0, 4)  # a logit a spot: it lies on the middle of a line of writing
WRITING = slice(4, 8)  # a logit a spot: its ink is writing, and no rule, ring or barcode
LOG_HEIGHT = 8  # of the line there, over USUAL_HEIGHT
OFFSET = 9  # from the line's centre down to the cell's, in line heights
DIRECTION = slice(10, 12)  # the cosine and sine of twice the line's angle, which is the same either way up
MAPS = 12

USUAL_HEIGHT = 20.0  # pixels
CORE_HEIGHT = 0.4  # of a line's
CORE_INSET = 0.1  # line heights by which the core stops short of each end, so that close neighbours stay apart

# The exported finder answers in bytes: a value is (byte - ZERO) * its map's step.
ZERO = 128
STEPS = (1 / 16,) * 8 + (1 / 48, 1 / 128, 1 / 96, 1 / 96)
