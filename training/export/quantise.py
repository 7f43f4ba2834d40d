"""A trained network -> an ONNX graph that runs in 8 bits, in less than half the time."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import torch
from onnx import TensorProto
from torch import Tensor, nn

from ...imaging.cells import CHANNELS
from ...imaging.crops import QUICK
from ...imaging.line import HEIGHT
from ...imaging.view import VIEW_HEIGHT
from ...models.maps import MAPS, STEPS, ZERO
from ..fitting import Batch
from ..networks.crd import CRD
from ..networks.finder import Finder
from ..networks.rrd import RRD
from ..networks.text import TextNetwork
from ..networks.whole import WholeLook
from .folder import packed
from .graph import CHANNELS_FIRST, CHANNELS_LAST, Graph, Scaled, steps_of

RANGE_BATCHES = 24  # which show how large each layer's activations get
BY_COLUMN, BY_ROW = (2, 0, 1, 3), (1, 0, 2, 3)


def export_crd(crd: CRD, batches: Iterable[Batch]) -> bytes:
    return _scanner(crd, batches, HEIGHT, crd.state_dict())


def export_text(text: TextNetwork, batches: Iterable[Batch]) -> bytes:
    return _scanner(text, batches, HEIGHT, packed(text.state_dict()))


def export_whole(whole: WholeLook, batches: Iterable[Batch]) -> bytes:
    """Its weights for further training are rounded too, since in full they would be four times the graph's size."""
    return _scanner(whole, batches, VIEW_HEIGHT, packed(whole.state_dict()))


def export_rrd(rrd: RRD, batches: Iterable[Batch]) -> bytes:
    graph, maps = _features(rrd, batches)
    scans = [
        graph.scan(lstm, _in_time(graph, maps, order))
        for lstm, order in ((rrd.column_scans, BY_COLUMN), (rrd.row_scans, BY_ROW))
    ]
    seen = graph.op("Flatten", graph.transposed(graph.op("Concat", *scans, axis=1), (2, 0, 1, 3)))
    given, answered = ["batch", 2, QUICK.side, QUICK.side], ["batch", rrd.output.out_features]
    return graph.serialised(given, _scores(graph, seen, rrd.output), answered, rrd.state_dict())


def _scanner(
    network: CRD | TextNetwork | WholeLook, batches: Iterable[Batch], height: int, kept: dict[str, Tensor]
) -> bytes:
    """The weights in `kept` go into the file too, under their own names and unused, so that training can go on."""
    graph, maps = _features(network, batches)
    columns = _in_time(graph, maps, BY_COLUMN)
    scanned = graph.op("Reshape", graph.transposed(graph.scan(network.recurrence, columns), (0, 2, 1, 3)), [0, 0, -1])
    seen = graph.transposed(graph.op("Concat", columns, scanned, axis=2), (1, 0, 2))
    given, answered = ["batch", 1, height, "width"], ["batch", "columns", network.output.out_features]
    return graph.serialised(given, _scores(graph, seen, network.output), answered, kept)


def _features(network: CRD | RRD | TextNetwork | WholeLook, batches: Iterable[Batch]) -> tuple[Graph, Scaled]:
    """(N, rows, columns, channels)"""
    graph = Graph(steps_of(network.eval(), network.features, _inputs(batches)))
    x, step = graph.first_layer(network.features[0])
    for layer in list(network.features)[1:]:
        x, step = graph.layer(layer, (x, step))
    return graph, (graph.transposed(x, CHANNELS_LAST), step)


def _inputs(batches: Iterable[Batch]) -> Iterator[Tensor]:
    return (batch[0] for batch in islice(batches, RANGE_BATCHES))


def _in_time(graph: Graph, maps: Scaled, order: tuple[int, ...]) -> str:
    steps = graph.op("Reshape", graph.transposed(maps[0], order), [0, 0, -1])
    return graph.op("DequantizeLinear", steps, np.float32(maps[1]))


def _scores(graph: Graph, seen: str, output: nn.Linear) -> str:
    return graph.op("Add", graph.op("MatMul", seen, output.weight.T), output.bias)


def export_finder(finder: Finder, batches: Iterable[Batch]) -> bytes:
    """Bytes in and bytes out."""
    graph = Graph(steps := steps_of(finder.eval(), finder, _inputs(batches)))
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
    given, answered = ([1, "rows", "columns", channels] for channels in (CHANNELS, MAPS))
    return graph.serialised(given, maps, answered, packed(finder.state_dict()), TensorProto.UINT8)
