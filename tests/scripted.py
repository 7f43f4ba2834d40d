"""Networks whose answers a test writes down, so that it can watch the controller alone."""

from dataclasses import dataclass, field

import numpy as np

from zipscan.controller.line.hybrid import Hybrid
from zipscan.controller.rules.constraints import Constraints
from zipscan.imaging.line import FINE, HEIGHT, STRIDE, Line
from zipscan.models import Manifest
from zipscan.models.alphabet import CLASSES, EDGE_UNIT, EDGES, NOTHING, OUTPUTS, STRUCK_OUT, SYMBOLS

FAINT = 60  # ink that needs no explaining
PITCH = 6  # columns from one character to the next


@dataclass
class Character:
    crd: dict  # symbol -> activation
    rrd: object = field(default_factory=dict)  # digit -> confidence; or a function of the stretch's width in the crop
    inked: bool = True
    close: object = None  # as `rrd`, for its close look
    struck: bool = False


def clear(text):
    return [Character({symbol: 0.99999}, {symbol: 0.9999} if symbol.isdigit() else {}) for symbol in text]


class Script:
    """Each character is a block of its own grey, by which the RRD knows which one it is shown."""

    def __init__(self, characters):
        self.characters, self.rrd_calls, self.close_calls = characters, [], []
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
        stretch = lines.shape[2] / self.line.width  # a doubtful line is scanned again at other widths
        for i, character in enumerate(self.characters):
            shares = np.array(
                [character.crd.get(symbol, 1e-9) for symbol in SYMBOLS] + [1 - sum(character.crd.values())]
            )
            x = stretch * (STRIDE * PITCH * (i + 1) + STRIDE / 2)
            column = int(x // STRIDE)
            off = x - STRIDE * (column + 0.5)
            outputs[:, column, :CLASSES] = np.log(shares.clip(1e-9))
            outputs[:, column, EDGES] = np.array([off - 7 * stretch, -12, off + 7 * stretch, 12]) / EDGE_UNIT
            outputs[:, column, STRUCK_OUT] = 9 if character.struck else -30
        return outputs

    def rrd(self, crops):
        self.rrd_calls.append(len(crops))
        return self._answers(crops, "rrd")

    def close(self, crops):
        self.close_calls.append(len(crops))
        return self._answers(crops, "close")

    def _answers(self, crops, look):
        answers, middle = [], crops.shape[2] // 2
        for crop in crops:
            said = getattr(self.characters[crop[0, middle, middle] - 1], look)
            said = said(np.count_nonzero(crop[1, 0])) if callable(said) else said
            answers.append([said.get(digit, 1e-5) for digit in "0123456789"])
        return np.log(np.array(answers) / (1 - np.array(answers)))

    def explain(self, verify=True, **constraints):
        close = self.close if any(character.close is not None for character in self.characters) else None
        controller = Hybrid(self.crd, self.rrd, Manifest("scripted"), close)
        return controller.explain(self.line, controller.scan(self.line), Constraints(**constraints), verify=verify)

    def outcome(self, **options):
        (number,) = self.explain(**options).numbers
        return number.outcome
