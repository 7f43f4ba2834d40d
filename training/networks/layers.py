"""The layers that the networks are built of."""

from torch import Tensor, nn

Pair = int | tuple[int, int]


def detectors(
    inputs: int, outputs: int, field: Pair = 3, stride: Pair = 1, padding: Pair = 1, delay: Pair = 1
) -> nn.Module:
    """A sheet of local feature detectors with shared weights."""
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, field, stride, padding, delay, bias=False), nn.BatchNorm2d(outputs), nn.ReLU(True)
    )


class Refine(nn.Module):
    def __init__(self, *layers: nn.Module) -> None:
        super().__init__()
        self.layers = nn.Sequential(*layers)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layers(x)
