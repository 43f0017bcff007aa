"""A SimCLR training step against the same network in PyTorch, with channels-last convolutions.

    python benchmarks/contrastive.py [--threads N] [--steps N]

Both start from the same weights and take the same batches: 64 windows of 8 s and their augmented copies. They take
turns, step by step, so that other load on the machine falls on both.
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from stressflow.contrastive._threads import confine_jax
from stressflow.contrastive.network import Network, count_parameters
from stressflow.contrastive.simclr import _batch_views, pretrain, start_training
from stressflow.study.settings.contrastive import PretrainingSettings

SETTINGS = PretrainingSettings()
SAMPLES = 2000
SEED = 0
WARM_UP_STEPS = 2
TARGET = 1.3


def torch_network(network: Network) -> nn.Module:
    """Only two-dimensional convolutions can be channels-last, so a window is an image one row high."""
    layers: list[nn.Module] = []
    for index, (kernel, bias) in enumerate(network.convolutions):
        taps, channels_in, channels_out = kernel.shape
        layers += [_filled(nn.Conv2d(channels_in, channels_out, (1, taps)), kernel.T[:, :, None], bias), nn.ReLU(True)]
        if index in (1, 3):
            layers.append(nn.MaxPool2d((1, 8), (1, 2)))
    layers += [nn.AdaptiveMaxPool2d(1), nn.Flatten()]
    for weights, bias in (network.dense, *network.head):
        layers += [_filled(nn.Linear(*weights.shape), weights.T, bias), nn.ReLU(True)]
    return nn.Sequential(*layers[:-1]).to(memory_format=torch.channels_last)


def _filled(layer: nn.Module, weight: NDArray[np.float32], bias: NDArray[np.float32]) -> nn.Module:
    layer.load_state_dict({"weight": torch.tensor(weight.copy()), "bias": torch.tensor(bias)})
    return layer


def torch_losses(model: nn.Module, windows: NDArray[np.float32], steps: int) -> Iterator[float]:
    optimiser = torch.optim.Adam(model.parameters(), SETTINGS.learning_rate, eps=1e-7)
    for step in range(steps):
        views = torch.from_numpy(_batch_views(windows, SETTINGS, SEED, step))
        unit = nn.functional.normalize(model(views[:, None, None].contiguous(memory_format=torch.channels_last)))
        logits = (unit @ unit.T / SETTINGS.temperature).fill_diagonal_(-torch.inf)
        loss = nn.functional.cross_entropy(logits, torch.arange(len(views)).roll(len(views) // 2))
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        yield loss.item()


def timed(losses: Iterator[float]) -> tuple[float, float, float]:
    """The next step's CPU time, wall-clock time and loss."""
    cpu, wall = time.process_time(), time.perf_counter()
    loss = next(losses)
    return time.process_time() - cpu, time.perf_counter() - wall, loss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--steps", type=int, default=10)
    options = parser.parse_args()
    confine_jax()
    torch.set_num_threads(options.threads)

    rng, steps = np.random.default_rng(SEED), WARM_UP_STEPS + options.steps
    phase = np.arange(SAMPLES) / rng.uniform(150, 250, (SETTINGS.batch_size, 1))
    windows = (4 * np.cos(np.pi * phase) ** 80 + rng.normal(0, 0.2, phase.shape)).astype(np.float32)
    start = start_training(SEED)
    model = torch_network(start.network)
    assert sum(parameter.numel() for parameter in model.parameters()) == count_parameters(start.network)
    ours = (float(state.history[-1, 0]) for state in pretrain(start, windows, SETTINGS, steps, SEED, options.threads))
    theirs = torch_losses(model, windows, steps)
    *seconds, losses = np.array([[timed(ours), timed(theirs)] for _ in range(steps)]).T

    # The second loss follows an update, so it checks the gradients and Adam too.
    np.testing.assert_allclose(*losses[:, :WARM_UP_STEPS], rtol=1e-3)
    cpu, wall = np.median(np.array(seconds)[:, :, WARM_UP_STEPS:], axis=2)
    print(f"Median of {options.steps} steps on {options.threads} thread(s)")
    for side, name in enumerate(("stressflow", f"PyTorch {torch.__version__}")):
        first, second = losses[side, :2]
        print(f"{name:<22}CPU {cpu[side]:.3f} s, wall clock {wall[side]:.3f} s; losses {first:.5f}, {second:.5f}")
    print(f"Times as fast: {cpu[1] / cpu[0]:.2f} in CPU time, {wall[1] / wall[0]:.2f} by the clock (target {TARGET})")


if __name__ == "__main__":
    main()
