"""Seconds for PyTorch's training step of the paper's network: a batch of 100, dropout, and its fused Adam."""

from itertools import pairwise

from measuring import seconds, tell

STEPS = 20


def step_seconds() -> float:
    import torch
    from torch import nn

    layers = [(nn.Dropout(0.5), nn.Linear(inputs, outputs), nn.Sigmoid()) for inputs, outputs in pairwise([1860, 4000, 4000, 441])]
    network = nn.Sequential(*(part for layer in layers for part in layer))
    adam, inputs, wanted = torch.optim.Adam(network.parameters(), 1e-3, eps=1e-5, fused=True), torch.randn(100, 1860), torch.rand(100, 441)

    def steps(count: int) -> None:
        for _ in range(count):
            adam.zero_grad()
            nn.functional.mse_loss(network(inputs), wanted).backward()
            adam.step()

    steps(3)
    return seconds(lambda: steps(STEPS)) / STEPS


if __name__ == "__main__":
    tell(seconds=step_seconds())
