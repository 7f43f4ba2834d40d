"""The one place that knows ONNX Runtime."""

import os

import numpy as np

from ..imaging.arrays import Array
from ..imaging.line import STRIDE

# The arena keeps the memory of the largest input it has seen, so what one run is fed is bounded.
WINDOW = 1024  # pixels of line a CRD run
CONTEXT = 96  # pixels more on either side, which the delay links and the recurrence need
CROPS = 32  # an RRD run


class Network:
    def __init__(self, model: bytes) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # it reports to Microsoft unless told before it loads
        import onnxruntime

        options = onnxruntime.SessionOptions()
        # By default it starts a spinning thread a core and ignores container quotas. We scale by processes.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 3
        self._session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
        self._input, self._outputs = self._session.get_inputs()[0].name, [self._session.get_outputs()[0].name]

    def run(self, batch: Array) -> Array:
        output: Array = self._session.run(self._outputs, {self._input: batch.astype(np.float32)})[0]
        return output


class Crd(Network):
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


class Rrd(Network):
    def __call__(self, crops: Array) -> Array:
        """(n, channels, side, side) -> (n, 10): each detector's answer"""
        if len(crops) <= CROPS:
            return self.run(crops)
        return np.concatenate([self.run(crops[start : start + CROPS]) for start in range(0, len(crops), CROPS)])
