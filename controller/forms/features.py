"""OpenCV's features, and the homography that two sets of them agree on."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ...imaging.arrays import Array, rescale

ORB_FEATURES, SIFT_FEATURES = 1500, 1500
SIFT_SCALE = 0.8  # it doubles its image first
DISTINCT = 0.85  # a match's distance over the next best's, at most
AGREEING = 4.0  # working pixels
FEWEST_MATCHES = 8
SPREAD = 0.03  # of the sheet
SMALLEST, MOST_STRETCHED = 0.02, 2.0  # the form's share of the page, and the change of its shape


class Features(NamedTuple):
    points: Array
    descriptors: Array


def by_orb(ink: Array, mask: Array | None = None) -> Features:
    """These are quick. Their bits are unpacked, so that the distance is measured as SIFT's is."""
    mask = None if mask is None else mask * 255  # OpenCV 4 takes less for nothing, above ORB's first scale
    orb = cv2.ORB.create(ORB_FEATURES, 1.25, 6, edgeThreshold=16)
    keypoints, bits = orb.detectAndCompute(cv2.GaussianBlur(ink, (3, 3), 0), mask)
    return _features(keypoints, None if bits is None else np.unpackbits(bits.astype(np.uint8), axis=1), 1)


def by_sift(ink: Array, mask: Array | None = None) -> Features:
    """These bear more blur and perspective, and take far more time and memory."""
    small, within = rescale(ink, SIFT_SCALE), None if mask is None else rescale(mask * 255, SIFT_SCALE)
    return _features(*cv2.SIFT.create(SIFT_FEATURES).detectAndCompute(small, within), ink.shape[1] / small.shape[1])


KINDS = by_orb, by_sift


def _features(keypoints: object, descriptors: Array | None, times: float) -> Features:
    if descriptors is None:
        return Features(np.zeros((0, 2), np.float32), np.zeros(0))
    return Features((np.asarray(cv2.KeyPoint.convert(keypoints)) + 0.5) * times - 0.5, descriptors)  # type: ignore[call-overload]


def homography(sample: Features, page: Features, shape: tuple[int, ...], reach: float | None = None) -> Array | None:
    """From the sample, which has this shape, to the page. None unless a sheet of paper could look so.

    With `reach`, the page is roughly in place already, and a feature's match lies no further from it than that.
    """
    if min(len(sample.points), len(page.points)) < FEWEST_MATCHES:
        return None
    theirs, ours = _matched(sample, page, reach)
    if len(ours) < FEWEST_MATCHES:
        return None
    matrix, agree = cv2.findHomography(theirs, ours, cv2.USAC_MAGSAC, AGREEING, maxIters=5000)
    if matrix is None or not is_spread(theirs[agree.ravel() > 0], shape):
        rigid, _ = cv2.estimateAffinePartial2D(theirs, ours, ransacReprojThreshold=3 * AGREEING)
        matrix = None if rigid is None else np.vstack([rigid, (0, 0, 1)])
    return matrix if matrix is not None and is_a_sheet(matrix, shape) else None


def _matched(sample: Features, page: Features, reach: float | None) -> tuple[Array, Array]:
    """Returns the points of each that match distinctly. A product of matrices is far quicker than OpenCV's matcher."""
    theirs, ours = sample.descriptors.astype(np.float32), page.descriptors.astype(np.float32)
    distances = (-2 * theirs) @ ours.T
    distances += (ours**2).sum(axis=1)
    distances += (theirs**2).sum(axis=1, keepdims=True)  # squared; for ORB, that is the number of bits that differ
    for axis in (0, 1) if reach else ():
        distances[np.abs(sample.points[:, axis, None] - page.points[:, axis]) >= reach] = np.inf
    rows, nearest = np.arange(len(theirs)), distances.argmin(axis=1)
    least = distances[rows, nearest]
    distances[rows, nearest] = np.inf
    runner_up, share = distances.min(axis=1), DISTINCT if sample.descriptors.dtype == np.uint8 else DISTINCT**2
    distinct = np.flatnonzero((least < share * runner_up) & np.isfinite(runner_up))
    distinct = distinct[least[distinct].argsort()]
    distinct = distinct[np.unique(nearest[distinct], return_index=True)[1]]  # the best for each point of the page
    return sample.points[distinct], page.points[nearest[distinct]]


def is_spread(points: Array, shape: tuple[int, ...]) -> bool:
    """Points that all lie in one band, such as a heading, say nothing of perspective."""
    return len(points) > 3 and cv2.contourArea(cv2.convexHull(points.astype(np.float32))) > SPREAD * math.prod(shape)


def is_a_sheet(matrix: Array, shape: tuple[int, ...]) -> bool:
    height, width = shape
    corners = np.array([(0, 0, 1), (width, 0, 1), (width, height, 1), (0, height, 1)]) @ matrix.T
    if not (corners[:, 2] * corners[0, 2] > 0).all():
        return False
    outline = (corners[:, :2] / corners[:, 2:]).astype(np.float32)
    top, right, bottom, left = (math.dist(outline[i], outline[(i + 1) % 4]) for i in range(4))
    stretch = (top + bottom) * height / max((left + right) * width, 1)
    is_large = cv2.contourArea(outline, oriented=True) > SMALLEST * width * height  # negative, if it is mirrored
    return is_large and 1 / MOST_STRETCHED < stretch < MOST_STRETCHED
