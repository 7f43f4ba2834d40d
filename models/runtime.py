"""The one place that knows ONNX Runtime."""

import itertools
import os

import numpy as np

from ..imaging.arrays import Array
from ..imaging.cells import CELL, GRID
from ..imaging.line import STRIDE
from .alphabet import FRAMES, OUTPUTS, WHOLE_OUTPUTS
from .maps import MAPS
from .migration import OLDER_OUTPUTS, OLDER_WHOLE_OUTPUTS, widened

# The arena keeps the memory of the largest input it has seen, so what one run is fed is bounded.
WINDOW = 1024  # pixels of line a CRD run
CONTEXT = 96  # pixels more on either side, which the delay links and the recurrence need
CROPS = 32  # an RRD run
TILE = 32_768  # cells a finder run
TILE_SIDE = 176  # cells, where a page has more than that on both sides
TILE_CONTEXT = 24  # cells on each side of a tile whose answers are left to its neighbours


class Network:
    def __init__(self, model: bytes) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # it reports to Microsoft unless told before it loads
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # for a host program that loaded it first
        options = onnxruntime.SessionOptions()
        # By default it starts a spinning thread a core and ignores container quotas. We scale by processes.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 3
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
        given = self._session.get_inputs()[0]
        self._input, self._outputs = given.name, [self._session.get_outputs()[0].name]
        self._takes = np.uint8 if given.type == "tensor(uint8)" else np.float32  # as older networks and the papers' do

    def run(self, batch: Array) -> Array:
        output: Array = self._session.run(self._outputs, {self._input: np.ascontiguousarray(batch, self._takes)})[0]
        return output


class Scanner(Network):
    """A network that reads a line of any length, a column at a time."""

    def __call__(self, lines: Array) -> Array:
        """(n, height, width) -> (n, width / STRIDE, outputs)"""
        width = lines.shape[2]
        if width <= WINDOW:
            return self.run(lines[:, None])
        parts = []
        for start in range(0, width, WINDOW):
            lead = min(start, CONTEXT)
            outputs = self.run(lines[:, None, :, start - lead : start + WINDOW + CONTEXT])
            parts.append(outputs[:, lead // STRIDE : (lead + WINDOW) // STRIDE])
        return np.concatenate(parts, axis=1)


class Crd(Scanner):
    def __call__(self, lines: Array) -> Array:
        return widened(super().__call__(lines), OLDER_OUTPUTS, OUTPUTS)


class WholeRrd(Network):
    def __call__(self, views: Array) -> Array:
        """(n, height, width) -> (n, frames, WHOLE_OUTPUTS)"""
        outputs = widened(self.run(views[:, None]), OLDER_WHOLE_OUTPUTS, FRAMES * WHOLE_OUTPUTS)
        return outputs.reshape(len(views), -1, WHOLE_OUTPUTS)


class Rrd(Network):
    def __call__(self, crops: Array) -> Array:
        """(n, channels, side, side) -> (n, detectors): each one's answer"""
        if len(crops) <= CROPS:
            return self.run(crops)
        return np.concatenate([self.run(crops[start : start + CROPS]) for start in range(0, len(crops), CROPS)])


class Finder(Network):
    def __call__(self, cells: Array) -> Array:
        """(rows, columns, channels) -> (rows, columns, MAPS), both in bytes"""
        rows, columns, _ = cells.shape
        if rows * columns <= TILE:
            return np.asarray(self.run(cells[None])[0])
        maps, grid = np.zeros((rows, columns, MAPS), np.uint8), GRID // CELL
        height, width = (max(TILE_SIDE, TILE // other // grid * grid) for other in (columns, rows))
        for (top, own_rows), (left, own_columns) in itertools.product(_tiles(rows, height), _tiles(columns, width)):
            tile = cells[top : top + height, left : left + width]
            if tile.any():  # blank paper holds no lines
                answer = self.run(tile[None])[0]
                maps[top:, left:][own_rows, own_columns] = answer[own_rows, own_columns]
        return maps


def _tiles(length: int, side: int) -> list[tuple[int, slice]]:
    """Where each starts, and the part of it that it answers for."""
    starts = range(0, max(1, length - 2 * TILE_CONTEXT), side - 2 * TILE_CONTEXT)
    return [
        (start, slice(TILE_CONTEXT * (start > 0), length - start if start == starts[-1] else side - TILE_CONTEXT))
        for start in starts
    ]
