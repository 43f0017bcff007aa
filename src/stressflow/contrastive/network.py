"""The networks of Nath et al. (2023): the encoder and projection head of Table 1, and the classifier of Table 2."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray

from stressflow.contrastive._convolutions import KERNEL_SHAPES, peaks

_HEAD_WIDTHS = (128, 256, 128)


class Layer(NamedTuple):
    """`weights` is (in, out), or (tap, in, out) for a convolution."""

    weights: Any
    bias: Any


class Network(NamedTuple):
    """The encoder is `convolutions`, a global maximum and `dense`. `head` is used in pretraining alone."""

    convolutions: tuple[Layer, ...]
    dense: Layer
    head: tuple[Layer, ...]


def new_network(seed: int) -> Network:
    """An untrained encoder and projection head, with Keras's initialisation: Glorot-uniform weights, zero biases."""
    rng = np.random.default_rng(seed)
    convolutions = tuple(_new_layer(shape, rng) for shape in KERNEL_SHAPES)
    dense = _new_layer((KERNEL_SHAPES[-1][-1], _HEAD_WIDTHS[0]), rng)
    return Network(convolutions, dense, new_dense_layers(_HEAD_WIDTHS, rng))


def new_dense_layers(widths: Sequence[int], rng: np.random.Generator) -> tuple[Layer, ...]:
    """Fully connected layers from `widths[0]` inputs to `widths[-1]` outputs."""
    return tuple(_new_layer(shape, rng) for shape in pairwise(widths))


def _new_layer(shape: tuple[int, ...], rng: np.random.Generator) -> Layer:
    limit = np.sqrt(6 / (np.prod(shape[:-2]) * sum(shape[-2:])))
    return Layer(rng.uniform(-limit, limit, shape).astype(np.float32), np.zeros(shape[-1], np.float32))


def count_parameters(layers: Any) -> int:
    """The number of weights and biases in a layer, a network or any nest of them."""
    return sum(leaf.size for leaf in jax.tree.leaves(layers))


def apply_dense(layers: Sequence[Layer], x: Array) -> Array:
    """Fully connected layers, with a ReLU after all but the last."""
    for layer in layers[:-1]:
        x = jax.nn.relu(x @ layer.weights + layer.bias)
    return x @ layers[-1].weights + layers[-1].bias


def encode(network: Network, windows: NDArray[np.floating], threads: int = 1) -> NDArray[np.float32]:
    """The encoder's 128 features of each row of `windows`. No row has any effect on another's features."""
    pooled = peaks(network.convolutions, windows, threads)
    return np.asarray(_last_layer(network.dense, pooled))


@jax.jit
def _last_layer(dense: Layer, pooled: Array) -> Array:
    return jax.nn.relu(apply_dense([dense], pooled))
