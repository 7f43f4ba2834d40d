"""PyTorch networks -> a model folder."""

import hashlib
import io
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import onnx
import torch
from torch import Tensor, nn

from ...models.manifest import Manifest
from ...models.migration import OLDER_OUTPUTS, OLDER_WHOLE_OUTPUTS
from ..networks.crd import CRD
from ..networks.rrd import RRD, Size
from ..networks.whole import WholeLook

N = TypeVar("N", bound=nn.Module)
STEPS = ".steps"  # added to the name of a rounded matrix, for the steps of its rows
UNTAUGHT = -12.0  # the bias of an output that an older network lacks
OLDER: dict[type, list[int]] = {CRD: OLDER_OUTPUTS, WholeLook: OLDER_WHOLE_OUTPUTS}  # where its outputs belong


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


def write_folder(folder: Path, networks: Mapping[str, bytes], manifest: Manifest) -> Manifest:
    """`networks` are by the names of their files."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in networks.items():
        (folder / name).write_bytes(content)
    manifest = replace(
        manifest, sha256={name: hashlib.sha256(content).hexdigest() for name, content in networks.items()}
    )
    manifest.save(folder)
    return manifest


def packed(state: dict[str, Tensor]) -> dict[str, Tensor]:
    """Returns the state with each matrix in 8 bits, and beside it the step of each of its rows."""
    stored = dict(state)
    for name, weight in state.items():
        if weight.dim() > 1:
            steps = weight.abs().amax(dim=tuple(range(1, weight.dim())), keepdim=True).clamp(min=1e-9) / 127
            stored |= {name: (weight / steps).round().to(torch.int8).contiguous(), name + STEPS: steps}
    return stored


def restore_crd(exported: bytes) -> CRD:
    """However far ahead it saw."""
    names = [tensor.name for tensor in onnx.load_from_string(exported).graph.initializer]
    last_layer = f"features.{len(CRD().features) - 1}."
    return restore(CRD(far_sighted=any(name.startswith(last_layer) for name in names)), exported)


def restore_rrd(exported: bytes) -> RRD:
    """Of whatever size it was."""
    shapes = {tensor.name: tensor.dims for tensor in onnx.load_from_string(exported).graph.initializer}
    return restore(RRD(Size(*(shapes[f"features.{layer}.0.weight"][0] for layer in (0, 2, 4, 6)))), exported)


def restore(network: N, exported: bytes) -> N:
    """Load an exported file's weights back into the network that it was exported from."""
    graph = onnx.load_from_string(exported).graph
    stored = {tensor.name: torch.tensor(onnx.numpy_helper.to_array(tensor)) for tensor in graph.initializer}
    stored |= {
        node.output[0]: stored[node.input[0]]
        for node in graph.node
        if node.op_type == "Identity" and node.input[0] in stored
    }
    stored |= {name: weight * stored[name + STEPS] for name, weight in stored.items() if name + STEPS in stored}
    state = network.state_dict()
    if (places := OLDER.get(type(network))) and len(stored["output.bias"]) == len(places):
        for name, untaught in (("output.weight", 0.0), ("output.bias", UNTAUGHT)):
            older, stored[name] = stored[name], torch.full_like(state[name], untaught)
            stored[name][places] = older
    network.load_state_dict(
        {name: value if name.endswith("num_batches_tracked") else stored[name] for name, value in state.items()}
    )
    return network.eval()
