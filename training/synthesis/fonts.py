"""Printed and font-handwritten glyphs, from whichever of the listed fonts are installed."""

import io
import string
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from random import Random

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...imaging.arrays import Array
from .glyph import Glyph, from_raster

FONT_FOLDERS = (Path("/usr/share/fonts"), Path.home() / ".local/share/fonts", Path("/Library/Fonts"))
PRINT = (
    "DejaVuS*", "Liberation*", "Nimbus*", "C059*", "P052*", "URW*", "OCRA.*", "OCRB.*", "GNUTypewriter*", "DotGothic*",
    "Carlito*", "Caladea*", "OpenSans-[RBLI]*", "Roboto*-[RB]*", "Lato-[RB]*", "Cabin-[RB]*", "LinLibertine_R*",
    "LinBiolinum_R*", "Quicksand*", "LeagueSpartan*", "Play-*", "Jura-[RB]*", "Inconsolata*", "Vollkorn-[RB]*",
)  # fmt: skip
HAND = (
    "BecauseWe*", "ComicNeue-[RL]*", "DancingScript*", "Kaushan*", "Breip*", "Ecolier-court*", "femkeklaver*", "dkg*",
    "Humor-Sans*", "kiloji.*", "KleeOne-R*", "Kristi*", "Rufscript*", "setofont.*", "Delphine*", "SteveHand*",
    "TomsonTalks*", "YOzRS_.*", "YuseiMagic*",
)  # fmt: skip
CHARACTERS = string.digits + string.ascii_letters + "-.,/$#*=+():;<>≤≥±°%'"
_SIZE = 56


@dataclass(frozen=True)
class Sort:
    """A printed character: its glyph, and its top and height as shares of the digits' height."""

    glyph: Glyph
    top: float
    height: float


Typeface = dict[str, Sort]
Font = ImageFont.FreeTypeFont | ImageFont.ImageFont


def font_files(patterns: tuple[str, ...]) -> list[Path]:
    paths = {path for folder in FONT_FOLDERS for pattern in patterns for path in folder.rglob(pattern)}
    return sorted(path for path in paths if path.suffix in (".ttf", ".otf"))


def load_fonts(patterns: tuple[str, ...], packed: Sequence[bytes] = (), size: int = _SIZE) -> list[Font]:
    """Those installed, and those given as the bytes of their files; or Pillow's own."""
    files = [*font_files(patterns), *map(io.BytesIO, packed)]
    return [ImageFont.truetype(file, size) for file in files] or [ImageFont.load_default(size)]  # type: ignore[arg-type]


def load_typefaces(patterns: tuple[str, ...], packed: Sequence[bytes] = ()) -> list[Typeface]:
    faces = map(_typeface, load_fonts(patterns, packed))
    return [face for face in faces if all(digit in face for digit in string.digits)]


def covered(text: str, font: Font) -> str:
    """Returns the text without the characters that the font lacks, for which it would draw a box or nothing."""
    lacking = _shape_of(font, "\uffff"), b""
    return "".join(c for c in text if c == " " or _shape_of(font, c) not in lacking)


@cache
def _shape_of(font: Font, character: str) -> bytes:
    return bytes(font.getmask(character))


def _typeface(font: Font) -> Typeface:
    drawn = {}
    for character in covered(CHARACTERS, font):
        image = Image.new("L", (2 * _SIZE, 2 * _SIZE))
        ImageDraw.Draw(image).text((_SIZE // 2, _SIZE // 4), character, 255, font)
        pixels = np.asarray(image)
        if (pixels > 40).any():
            drawn[character] = pixels, cv2.boundingRect((pixels > 40).view(np.uint8))
    if "8" not in drawn:
        return {}
    _, top, _, height = drawn["8"][1]
    return {
        c: Sort(from_raster(pixels), (box[1] - top) / height, box[3] / height) for c, (pixels, box) in drawn.items()
    }


# Five-by-seven matrix characters, a row a base-32 digit; most have several common forms.
_MATRIX = {
    "0": ("ehhhhhe", "ehjlphe", "4ahhha4", "vhhhhhv"), "1": ("4c4444e", "4ck444v", "4c44444"),
    "2": ("eh1248v", "eh1eggv", "eh168gv"), "3": ("v2421he", "eh161he", "u11e11u"), "4": ("26aiv22", "hhhv111"),
    "5": ("vgu11he", "vggu11u"), "6": ("68guhhe", "ehguhhe", "egguhhe"), "7": ("v124888", "v1248gg", "vh12444"),
    "8": ("ehhehhe",), "9": ("ehhf12c", "ehhf1he", "ehhf11e"), "*": ("04lel40", "0a4v4a0", "4level4", "0havah0"),
    "x": ("00ha4ah",), "X": ("hha4ahh",), "(": ("2488842",), ")": ("8422248",), "+": ("044v440",),
    "-": ("000v000",), "=": ("00v0v00",), ".": ("00000cc",), ",": ("0000c48",),
    "$": ("4fke5u4",), "#": ("aavavaa",), "/": ("11248gg",), ";": ("0cc0c48",), ":": ("0cc0cc0",),
}  # fmt: skip


def matrix_typeface(rng: Random) -> Typeface:
    """What a dot-matrix printer or a cheque writer makes: any pitch, any size of dot, struck once or twice."""
    across, radius, twice = rng.choice([4, 5, 5, 6, 7, 9, 12]), rng.choice([2, 2, 3, 3, 4]), rng.random() < 0.5

    def struck(rows: str) -> Array:
        image = np.zeros((48, 6 * across + 12), np.uint8)
        for y, row in enumerate(rows):
            for x in range(5):
                if int(row, 32) >> (4 - x) & 1:
                    for shift in (0, across // 2) if twice else (0,):
                        cv2.circle(image, (6 + x * across + shift, 6 + 6 * y), radius, 255, -1, cv2.LINE_AA)
        return image

    face, height = {}, 37 + 2 * radius
    for character, forms in _MATRIX.items():
        image = struck(rng.choice(forms))
        _, top, _, own = cv2.boundingRect((image > 40).view(np.uint8))
        face[character] = Sort(from_raster(image), (top - 6 + radius) / height, own / height)
    return face
