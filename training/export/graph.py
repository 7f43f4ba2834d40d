"""An ONNX graph in 8 bits, written node by node.

ONNX Runtime's own quantiser keeps the first convolution on a slow kernel and dozens of shape operations, which make
networks this small a quarter slower.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from ..networks.layers import Refine

LARGEST_WEIGHT = 63  # seven bits: without VNNI, x86 adds two products in 16 bits, and eight would overflow there
_ORT = "com.microsoft"
CHANNELS_FIRST, CHANNELS_LAST = (0, 3, 1, 2), (0, 2, 3, 1)
Scaled = tuple[str, float]  # a tensor of bytes, and what a step of one stands for


def steps_of(network: nn.Module, layers: nn.Module, inputs: Iterable[Tensor]) -> dict[nn.Module, float]:
    """For each layer, the step that lets a byte reach a batch's usual highest activation. None is negative."""
    highest: dict[nn.Module, list[float]] = {
        layer: [] for layer in layers.modules() if isinstance(layer, nn.ReLU | Refine)
    }
    hooks = [layer.register_forward_hook(lambda own, _, y: highest[own].append(float(y.max()))) for layer in highest]
    with torch.no_grad():
        for batch in inputs:
            network(batch)
    for hook in hooks:
        hook.remove()
    return {layer: max(float(np.mean(own)), 1e-6) / 255 for layer, own in highest.items()}


def _rounded(weight: Tensor) -> tuple[Tensor, Tensor]:
    """Whole numbers, and a step for each unit along the first axis."""
    rows = weight.detach().reshape(len(weight), -1)
    steps = rows.abs().amax(dim=1).clamp(min=1e-6) / LARGEST_WEIGHT
    return (rows / steps[:, None]).round().to(torch.int8).reshape(weight.shape), steps


def _folded(detectors: Any) -> tuple[Tensor, Tensor]:
    convolution, norm, _ = detectors
    gain = norm.weight / (norm.running_var + norm.eps).sqrt()
    return convolution.weight * gain[:, None, None, None], norm.bias - gain * norm.running_mean


class Graph:
    def __init__(self, steps: dict[nn.Module, float]) -> None:
        self._steps = steps
        self._nodes: list[onnx.NodeProto] = []
        self._constants: list[TensorProto] = []

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        """Add a node and name its output. An input is such a name, or a constant."""
        names = [given if isinstance(given, str) else self._constant(given) for given in inputs]
        self._nodes.append(helper.make_node(kind, names, [f"{kind}{len(self._nodes)}"], **attributes))
        return str(self._nodes[-1].output[0])

    def _constant(self, value: Any) -> str:
        array = value.detach().numpy() if isinstance(value, Tensor) else np.asarray(value)
        self._constants.append(numpy_helper.from_array(array, f"constant{len(self._constants)}"))
        return self._constants[-1].name

    def transposed(self, x: str, order: tuple[int, ...]) -> str:
        return self.op("Transpose", x, perm=order)

    def first_layer(self, detectors: Any) -> Scaled:
        """The fast kernels need many channels, so four pixels of a row go in as channels, and two come out so."""
        weight, bias = _folded(detectors)  # (units, channels, 5, 5), of stride 2
        units, channels = weight.shape[:2]
        spread = torch.cat([functional.pad(weight, (2, 5)), functional.pad(weight, (4, 3))])  # over three groups
        weight = spread.unflatten(3, (3, 4)).permute(0, 4, 1, 2, 3).flatten(1, 2)  # (2 * units, 4 * channels, 5, 3)
        x, step = self.convolved(
            (self._regrouped("input", 4 * channels), 1 / 255),
            weight,
            bias.repeat(2),
            self._steps[detectors[2]],
            strides=(2, 1),
            pads=(2, 1) * 2,
        )
        return self._regrouped(x, units), step

    def _regrouped(self, x: str, channels: int) -> str:
        """It costs nothing: ONNX Runtime keeps these tensors channels last, so the two transposes drop out."""
        x = self.op("Reshape", self.transposed(x, CHANNELS_LAST), [0, 0, -1, channels])
        return self.transposed(x, CHANNELS_FIRST)

    def layer(self, layer: Any, x: Scaled) -> Scaled:
        if isinstance(layer, Refine):
            refined = x
            for inner in layer.layers:
                refined = self.layer(inner, refined)
            return self.added(x, refined, self._steps[layer])
        shape = {"strides": layer[0].stride, "pads": layer[0].padding * 2, "dilations": layer[0].dilation}
        return self.convolved(x, *_folded(layer), self._steps[layer[2]], **shape)

    def added(self, a: Scaled, b: Scaled, step: float) -> Scaled:
        return self.op("QLinearAdd", a[0], *_range(a[1]), b[0], *_range(b[1]), *_range(step), domain=_ORT), step

    def convolved(self, x: Scaled, weight: Tensor, bias: Tensor, step: float, **shape: Any) -> Scaled:
        """Bytes stop at 0, which is the ReLU."""
        whole, steps = _rounded(weight)
        offsets = (bias / (x[1] * steps)).round().clamp(-(2**30), 2**30).int()
        zeros = np.zeros(len(steps), np.int8)
        return self.op("QLinearConv", x[0], *_range(x[1]), whole, steps, zeros, *_range(step), offsets, **shape), step

    def scan(self, lstm: nn.LSTM, x: str) -> str:
        """(time, N, features) -> (time, ways, N, units)"""
        ways = ("l0", "l0_reverse")[: 1 + lstm.bidirectional]

        def gates(name: str) -> list[Tensor]:  # ONNX has the output gate second, and PyTorch has it last
            return [getattr(lstm, f"{name}_{way}").unflatten(0, (4, -1))[[0, 3, 1, 2]].flatten(0, 1) for way in ways]

        weights, ranges = [], []
        for name in ("weight_ih", "weight_hh"):
            whole, steps = (torch.stack(parts) for parts in zip(*map(_rounded, gates(name)), strict=True))
            weights.append(whole.transpose(1, 2))
            ranges += [steps, torch.zeros_like(steps, dtype=torch.int8)]
        biases = torch.cat([torch.stack(gates("bias_ih")), torch.stack(gates("bias_hh"))], dim=1)
        unused = [""] * 4  # lengths, two starting states and peepholes
        shape = {"hidden_size": lstm.hidden_size, "direction": "bidirectional" if lstm.bidirectional else "forward"}
        return self.op("DynamicQuantizeLSTM", x, *weights, biases, *unused, *ranges, domain=_ORT, **shape)

    def serialised(
        self,
        given: list[Any],
        output: str,
        answered: list[Any],
        unused: dict[str, Tensor],
        kind: int = TensorProto.FLOAT,
    ) -> bytes:
        """It takes bytes, and answers in `kind`."""
        graph = helper.make_graph(
            self._nodes,
            "zipscan",
            [helper.make_tensor_value_info("input", TensorProto.UINT8, given)],
            [helper.make_tensor_value_info(output, kind, answered)],
            self._constants + [numpy_helper.from_array(value.numpy(), name) for name, value in unused.items()],
        )
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(_ORT, 1)]
        return bytes(helper.make_model(graph, opset_imports=versions, ir_version=8).SerializeToString())


def _range(step: float) -> tuple[np.float32, np.uint8]:
    return np.float32(step), np.uint8(0)
