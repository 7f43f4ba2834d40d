"""A trained network -> an ONNX graph that runs in 8 bits, in less than half the time."""

from collections.abc import Iterable

import numpy as np
import torch
from onnx import TensorProto
from torch import Tensor

from ...imaging.cells import CHANNELS
from ...imaging.crops import CROP
from ...imaging.line import HEIGHT
from ...models.maps import MAPS, STEPS, ZERO
from ..networks.crd import CRD
from ..networks.finder import Finder
from ..networks.rrd import RRD
from .graph import (
    CHANNELS_FIRST,
    CHANNELS_LAST,
    Graph,
    steps_of,
)


def quantise(network: CRD | RRD, inputs: Iterable[Tensor]) -> bytes:
    """`inputs` are a few dozen batches, which show how large each layer's activations get.

    The float weights go into the file too, under their own names and unused, so that it can be trained further.
    """
    graph = Graph(steps_of(network.eval(), network.features, inputs))
    x, step = graph.first_layer(network.features[0])
    for layer in list(network.features)[1:]:
        x, step = graph.layer(layer, (x, step))
    maps = graph.transposed(x, CHANNELS_LAST)  # (N, rows, columns, channels)

    def in_time(order: tuple[int, ...]) -> str:
        return graph.op(
            "DequantizeLinear", graph.op("Reshape", graph.transposed(maps, order), [0, 0, -1]), np.float32(step)
        )

    if isinstance(network, CRD):
        columns = in_time((2, 0, 1, 3))
        behind = graph.op("Squeeze", graph.scan(network.recurrence, columns), [1])
        seen = graph.transposed(graph.op("Concat", columns, behind, axis=2), (1, 0, 2))
        given, answered = ["batch", 1, HEIGHT, "width"], ["batch", "columns", network.output.out_features]
    else:
        scans = (
            graph.scan(network.column_scans, in_time((2, 0, 1, 3))),
            graph.scan(network.row_scans, in_time((1, 0, 2, 3))),
        )
        seen = graph.op("Flatten", graph.transposed(graph.op("Concat", *scans, axis=1), (2, 0, 1, 3)))
        given, answered = ["batch", 2, CROP, CROP], ["batch", network.output.out_features]
    scores = graph.op("Add", graph.op("MatMul", seen, network.output.weight.T), network.output.bias)
    return graph.serialised(given, scores, answered, network.state_dict())


def quantise_finder(finder: Finder, inputs: Iterable[Tensor]) -> bytes:
    """Bytes in and bytes out. Nothing trains it further, so its float weights are left out."""
    graph = Graph(steps := steps_of(finder.eval(), finder, inputs))
    x, skipped = (graph.transposed("input", CHANNELS_FIRST), 1 / 255), []
    for level in finder.down:
        for layer in level.children():
            x = graph.layer(layer, x)
        skipped.append(x)
    for narrow, up, finer in zip(finder.narrow, finder.up, skipped[-2::-1], strict=True):
        coarse, step = graph.layer(narrow, x)
        doubled = graph.op("Resize", graph.transposed(coarse, CHANNELS_LAST), "", np.array([1, 2, 2, 1], np.float32))
        x = graph.layer(up, graph.added(finer, (graph.transposed(doubled, CHANNELS_FIRST), step), steps[up]))
    per_byte = 1 / torch.tensor(STEPS)
    assert finder.output.bias is not None
    weight, bias = finder.output.weight * per_byte[:, None, None, None], finder.output.bias * per_byte + ZERO
    maps = graph.transposed(graph.convolved(x, weight, bias, 1.0)[0], CHANNELS_LAST)
    return graph.serialised([1, "rows", "columns", CHANNELS], maps, [1, "rows", "columns", MAPS], {}, TensorProto.UINT8)
