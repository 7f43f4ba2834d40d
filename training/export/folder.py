"""PyTorch networks -> a model folder."""

import hashlib
import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn

from ...imaging.crops import CROP
from ...imaging.line import HEIGHT
from ...models.manifest import FORMATS, Manifest
from ..networks.crd import CRD
from ..networks.crd_task import CrdTask
from ..networks.finder import Finder
from ..networks.finder_task import FinderTask
from ..networks.rrd import RRD
from ..networks.rrd_task import RrdTask
from ..synthesis.samples import Sample
from .quantise import quantise, quantise_finder

RANGE_BATCHES = 24


def to_onnx(network: nn.Module, example: Tensor, dynamic: dict[int, str]) -> bytes:
    """Nothing is folded, so the file keeps every weight under its own name and can be trained further."""
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the older exporter, the only one that takes an LSTM of any length
        torch.onnx.export(
            network.eval(),
            (example,),
            file,  # type: ignore[arg-type]
            dynamo=False,
            opset_version=17,
            do_constant_folding=False,
            input_names=["input"],
            output_names=["scores"],
            dynamic_axes={"input": dynamic, "scores": {0: "batch"} | ({1: "columns"} if len(dynamic) > 1 else {})},
        )
    return file.getvalue()


def export_networks(crd: CRD, rrd: RRD, samples: Sequence[Sample] = ()) -> tuple[bytes, bytes]:
    """In 8 bits, if there are `samples` to take the ranges of the activations from; otherwise in floats."""
    if samples:
        lines, crops = (
            (batch[0] for batch in islice(task(samples, ()).batches(0, 0), RANGE_BATCHES))
            for task in (CrdTask, RrdTask)
        )
        return quantise(crd, lines), quantise(rrd, crops)
    return (
        to_onnx(crd, torch.zeros(1, 1, HEIGHT, 64), {0: "batch", 3: "width"}),
        to_onnx(rrd, torch.zeros(1, 2, CROP, CROP), {0: "batch"}),
    )


def export_finder(finder: Finder, task: FinderTask) -> bytes:
    return quantise_finder(finder, (batch[0] for batch in islice(task.batches(0, 0), RANGE_BATCHES)))


def write_folder(folder: Path, networks: Sequence[bytes], manifest: Manifest) -> Manifest:
    """`networks` are the CRD, the RRD and perhaps a finder, which decides the folder's format."""
    version, names = next((version, names) for version, names in FORMATS.items() if len(names) == len(networks))
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in zip(names, networks, strict=True):
        (folder / name).write_bytes(content)
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in zip(names, networks, strict=True)}
    manifest = replace(manifest, sha256=checksums, format_version=version)
    manifest.save(folder)
    return manifest


def restore(network: nn.Module, path: Path) -> None:
    """Load an exported file's weights back into the network that it was exported from."""
    graph = onnx.load(path).graph
    stored = {tensor.name: torch.tensor(onnx.numpy_helper.to_array(tensor)) for tensor in graph.initializer}
    stored |= {
        node.output[0]: stored[node.input[0]]
        for node in graph.node
        if node.op_type == "Identity" and node.input[0] in stored
    }
    state = network.state_dict()
    network.load_state_dict(
        {name: value if name.endswith("num_batches_tracked") else stored[name] for name, value in state.items()}
    )
    network.eval()
