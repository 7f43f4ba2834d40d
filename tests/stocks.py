"""A miniature of the real stock, with every kind of glyph in it."""

from random import Random

import numpy as np
from writing import HANDS, digit, write

from zipscan.training.corpora.scans import Scanned
from zipscan.training.synthesis.glyph import Spelt, from_raster
from zipscan.training.synthesis.shapes import SHAPES
from zipscan.training.synthesis.splines import draw_shape
from zipscan.training.synthesis.stock import stock_of_fonts
from zipscan.training.synthesis.written import Number


def miniature_stock():
    stock, rng = stock_of_fonts(), Random(0)
    scans = {str(value): [from_raster(digit(value, hand)) for hand in range(HANDS)] for value in range(10)}
    for character in map(chr, range(33, 127)):
        stock.pen[character] = [draw_shape(rng.choice(SHAPES.get(character, SHAPES["x"])), rng)]
    stock.hands = {source: [scans] for source in ("usps", "mnist", "thinned", "large")} | {"pen": [stock.pen]}
    stock.words = [[Spelt("mum", draw_shape(SHAPES["~"][1], rng))]]
    stock.numbers = [Number([(c, stock.pen[c][0].segments + np.array([i, 0])) for i, c in enumerate("407")])]
    stock.entries = [Scanned(write(text), text, "page") for text in ("27.50", "386")]
    return stock
