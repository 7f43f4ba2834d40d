"""Networks whose answers a test writes down, so that it can watch the controller alone."""

from dataclasses import dataclass, field

import numpy as np

from zipscan.controller.line.hybrid import Hybrid
from zipscan.controller.line.whole import WholeLook
from zipscan.controller.rules.constraints import Constraints
from zipscan.imaging.line import FINE, HEIGHT, STRIDE, Line
from zipscan.models import Manifest
from zipscan.models.alphabet import (
    CLASSES,
    EDGE_UNIT,
    EDGES,
    NOTHING,
    OUTPUTS,
    STRUCK_OUT,
    SYMBOLS,
    WHOLE_BLANK,
    WHOLE_OUTPUTS,
    WHOLE_SYMBOLS,
)
from zipscan.models.manifest import WholeFusion

FAINT = 60  # ink that needs no explaining
PITCH = 6  # columns from one character to the next


@dataclass
class Character:
    crd: dict  # symbol -> activation
    rrd: dict = field(default_factory=dict)  # digit -> confidence
    inked: bool = True
    struck: bool = False


def clear(text):
    return [Character({symbol: 0.99999}, {symbol: 0.9999} if symbol.isdigit() else {}) for symbol in text]


class Script:
    """Each character is a block of its own grey, by which the RRD knows which one it is shown."""

    def __init__(self, characters):
        self.characters, self.rrd_calls = characters, []
        pixels = np.zeros((HEIGHT, STRIDE * PITCH * (len(characters) + 1)), np.uint8)
        fine = np.zeros((HEIGHT * FINE, pixels.shape[1] * FINE), np.uint8)
        for i, character in enumerate(characters):
            x = STRIDE * PITCH * (i + 1) + STRIDE // 2
            pixels[5:27, x - 6 : x + 6] = 255 if character.inked else FAINT
            pixels[9:23, x - 2 : x + 2] = 0
            fine[:, FINE * (x - 10) : FINE * (x + 10)] = i + 1
        self.line = Line(fine, pixels, np.eye(2, 3))

    def crd(self, lines):
        outputs = np.full((len(lines), lines.shape[2] // STRIDE, OUTPUTS), -30, np.float32)
        outputs[..., NOTHING] = 0
        for i, character in enumerate(self.characters):
            shares = np.array(
                [character.crd.get(symbol, 1e-9) for symbol in SYMBOLS] + [1 - sum(character.crd.values())]
            )
            x = STRIDE * PITCH * (i + 1) + STRIDE / 2
            column = int(x // STRIDE)
            off = x - STRIDE * (column + 0.5)
            outputs[:, column, :CLASSES] = np.log(shares.clip(1e-9))
            outputs[:, column, EDGES] = np.array([off - 7, -12, off + 7, 12]) / EDGE_UNIT
            outputs[:, column, STRUCK_OUT] = 9 if character.struck else -30
        return outputs

    def rrd(self, crops):
        self.rrd_calls.append(len(crops))
        said = [self.characters[crop[0, 16, 16] - 1].rrd for crop in crops]
        answers = np.array([[each.get(digit, 1e-5) for digit in "0123456789"] for each in said])
        return np.log(answers / (1 - answers))

    def explain(self, verify=True, **constraints):
        controller = Hybrid(self.crd, self.rrd, Manifest("scripted"))
        return controller.explain(self.line, controller.scan(self.line), Constraints(**constraints), verify=verify)

    def number(self, **options):
        (number,) = self.explain(**options).numbers
        return number

    def rescored(self, frames, **constraints):
        """The number after a whole look that answers with these frames, each a dict of symbol -> probability."""

        def whole(views):
            outputs = np.full((views.shape[2] // 4, WHOLE_OUTPUTS), -30.0)
            outputs[:, WHOLE_BLANK] = 0
            for frame, said in zip(np.linspace(3, len(outputs) - 4, len(frames)).astype(int), frames, strict=True):
                outputs[frame, WHOLE_BLANK] = np.log(max(1e-9, 1 - sum(said.values())))
                outputs[frame, [WHOLE_SYMBOLS.index(symbol) for symbol in said]] = np.log(list(said.values()))
            return np.stack([outputs] * len(views))

        look, grey = WholeLook(whole, WholeFusion(), 0.99), 255 - self.line.pixels
        return look.rescore(self.number(**constraints), self.line, grey, Constraints(**constraints))[0]
