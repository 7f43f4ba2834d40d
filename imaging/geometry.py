"""Rectangles, with their sides named."""

from collections.abc import Sequence

Edges = tuple[float, float, float, float]  # left, top, right, bottom


def transform_edges(matrix: Sequence[Sequence[float]], edges: Edges) -> Edges:
    """The upright rectangle around a transformed one."""
    (a, b, c), (d, e, f) = matrix
    left, top, right, bottom = edges
    x, y, half_width, half_height = (left + right) / 2, (top + bottom) / 2, (right - left) / 2, (bottom - top) / 2
    across, down = abs(a) * half_width + abs(b) * half_height, abs(d) * half_width + abs(e) * half_height
    x, y = a * x + b * y + c, d * x + e * y + f
    return x - across, y - down, x + across, y + down


Box = tuple[int, int, int, int]  # x, y, width, height
