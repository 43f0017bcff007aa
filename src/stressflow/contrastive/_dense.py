"""Layers with Keras's initialisation, and the fully connected networks made of them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

_CLASSIFIER_WIDTHS = (128, 64, 32)


class Layer(NamedTuple):
    """`weights` is (in, out), or (tap, in, out) for a convolution."""

    weights: Any
    bias: Any


def new_layer(shape: tuple[int, ...], rng: np.random.Generator) -> Layer:
    """Glorot-uniform weights and zero biases."""
    limit = np.sqrt(6 / (np.prod(shape[:-2]) * sum(shape[-2:])))
    return Layer(rng.uniform(-limit, limit, shape).astype(np.float32), np.zeros(shape[-1], np.float32))


def new_fcnn(features: int, classes: int, rng: np.random.Generator) -> tuple[Layer, ...]:
    """The untrained classifier of the paper's Table 2."""
    return tuple(new_layer(shape, rng) for shape in pairwise((features, *_CLASSIFIER_WIDTHS, classes)))


def apply_dense(layers: Sequence[Layer], x: Array) -> Array:
    """Fully connected layers, with a ReLU after all but the last."""
    for layer in layers[:-1]:
        x = jax.nn.relu(x @ layer.weights + layer.bias)
    return x @ layers[-1].weights + layers[-1].bias
