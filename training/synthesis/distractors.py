"""What looks like writing and must be ignored: neighbouring cells, the back of the sheet, highlighter, watermarks."""

from random import Random

import cv2
import numpy as np

from ...imaging.arrays import Array
from ...imaging.geometry import Edges
from .pen import UNIT

SHOWS_THROUGH, HIGHLIGHTED, WATERMARKED = 0.05, 0.025, 0.02  # the shares of scenes
GHOST_STRENGTH = 0.07, 0.28  # of the writing's own
MOST_SHOWN = 0.35  # digit heights of a neighbour that a crop shows; with more, it would be a number of its own


def neighbours(ink: Array, written: Edges, crop: Edges, rng: Random) -> Array:
    """Returns the edges of the cells around this one, made of the same ink turned over or moved."""
    around, shown = np.zeros_like(ink), UNIT * MOST_SHOWN
    for way in (-1, 1):
        room = written.top - crop.top if way < 0 else crop.bottom - written.bottom
        if rng.random() < 0.55:
            gap = max(UNIT * rng.uniform(-0.12, 0.4), room - shown)
            moved = _shifted(ink, written, UNIT * rng.gauss(0, 0.5), way * (written.height + gap), rng.random() < 0.5)
            np.maximum(around, moved, out=around)
        room = written.left - crop.left if way < 0 else crop.right - written.right
        if rng.random() < 0.3:
            gap = max(UNIT * rng.uniform(0.45, 0.8), room - 0.8 * shown)
            np.maximum(
                around, _shifted(ink, written, way * (written.width + gap), UNIT * rng.gauss(0, 0.1)), out=around
            )
    return around


def stains(ink: Array, written: Edges, rng: Random) -> Array | float:
    """Returns pale marks, as a share of the writing's darkness."""
    pale: Array | float = 0.0
    if rng.random() < SHOWS_THROUGH:
        for _ in range(rng.randint(1, 3)):
            ghost = _shifted(ink, written, rng.uniform(-0.7, 0.7) * written.width, UNIT * rng.gauss(0, 0.5), True)
            pale = np.maximum(pale, ghost)
        pale = cv2.GaussianBlur(np.asarray(pale), (0, 0), rng.uniform(0.5, 2)) * rng.uniform(*GHOST_STRENGTH)
    if rng.random() < HIGHLIGHTED:
        pale = pale + _highlighter(ink.shape, written, rng) * np.float32(rng.uniform(0.1, 0.4) / 255)
    if rng.random() < WATERMARKED:
        pale = pale + _watermark(ink.shape, rng) * np.float32(rng.uniform(0.08, 0.3) / 255)
    return pale


def ghost_line(ink: Array, written: Edges, rng: Random) -> Array:
    """Returns a line of writing on the back of the sheet, which runs on from this one's end to the canvas's."""
    start, down = written.right + UNIT * rng.uniform(-0.8, 0.8), UNIT * rng.gauss(0, 0.15)
    ghost, is_mirrored = np.zeros_like(ink), rng.random() < 0.85
    while start < ink.shape[1]:
        np.maximum(ghost, _shifted(ink, written, start - written.left, down, is_mirrored), out=ghost)
        start += written.width + UNIT * rng.uniform(0.1, 0.4)
    return np.asarray(cv2.GaussianBlur(ghost, (0, 0), rng.uniform(0.4, 1.8)) * rng.uniform(*GHOST_STRENGTH))


def _shifted(ink: Array, written: Edges, across: float, down: float, mirrored: bool = False) -> Array:
    row = (-1, 0, 2 * written.centre + across) if mirrored else (1, 0, across)
    return cv2.warpAffine(ink, np.array([row, (0, 1, down)], float), ink.shape[::-1], flags=cv2.INTER_NEAREST)


def _highlighter(shape: tuple[int, ...], written: Edges, rng: Random) -> Array:
    """The ink pools where the chisel tip lands and lifts, which makes a bar as tall as a 1."""
    canvas, lean = np.zeros(shape, np.uint8), UNIT * rng.gauss(0.1, 0.15)
    left = written.left + rng.choice([-UNIT * rng.uniform(0, 0.9), written.width * rng.uniform(0, 0.4)])
    right = written.right + rng.choice([UNIT * rng.uniform(0, 0.9), -written.width * rng.uniform(0, 0.4)])
    top, bottom = written.top + UNIT * rng.gauss(0, 0.15), written.bottom + UNIT * rng.gauss(0, 0.15)
    corners = np.array([(left + lean, top), (right + lean, top), (right, bottom), (left, bottom)], np.int32)
    cv2.fillConvexPoly(canvas, corners, (rng.randint(130, 255),))
    cv2.polylines(canvas, [corners[[1, 2]], corners[[0, 3]]], False, (255,), rng.randint(2, 9))
    return canvas


def _watermark(shape: tuple[int, ...], rng: Random) -> Array:
    canvas = np.zeros(shape, np.uint8)
    text, size = "".join(rng.choices("ACDEILMNOPRSTVY0123456789", k=8)), rng.uniform(1.5, 5)
    corner = rng.randint(-UNIT, shape[1] // 3), rng.randint(shape[0] // 2, shape[0])
    cv2.putText(canvas, text, corner, rng.choice([0, 2, 3]), size, (255,), round(size * rng.uniform(1.5, 4)))
    turn = cv2.getRotationMatrix2D((shape[1] / 2, shape[0] / 2), rng.choice([0, rng.uniform(-45, 45)]), 1)
    return cv2.warpAffine(canvas, turn, shape[::-1])
