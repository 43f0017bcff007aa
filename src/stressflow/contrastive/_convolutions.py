"""The encoder up to its global maximum, run on a few windows at a time so that activations stay in the cache.

Threads take whole chunks and the chunks' gradients are added in order, so the number of threads changes no result.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from stressflow.contrastive import _layers

KERNEL_SHAPES = ((32, 1, 32), (32, 32, 32), (16, 32, 64), (16, 64, 64), (8, 64, 128), (8, 128, 128))
"""Taps, channels in and channels out. The parameter counts of the paper's Table 1 leave no choice."""
POOLED = (1, 3)
_BLOCK_PER_TAP = 2  # Pooling halves the block just where the kernels halve.
_CHUNK = 8

Convolutions = Sequence[tuple[Any, Any]]


class _Prepared(NamedTuple):
    """The convolutions with their kernels transformed, which all chunks of a batch share."""

    first: Array
    spectra: tuple[Array, ...]
    last: Array
    biases: tuple[Array, ...]


def peaks(convolutions: Convolutions, windows: NDArray[np.floating], threads: int) -> NDArray[np.float32]:
    """The global maximum of each of the last convolution's channels, a row a window."""
    prepared = _prepare(convolutions)
    with ThreadPoolExecutor(threads) as pool:
        parts = pool.map(lambda chunk: np.asarray(_chunk_peaks(prepared, chunk)), _chunks(windows))
        return np.concatenate([np.empty((0, KERNEL_SHAPES[-1][-1]), np.float32), *parts])[: len(windows)]


def peaks_and_gradient(
    convolutions: Convolutions, windows: NDArray[np.floating], pool: ThreadPoolExecutor
) -> tuple[NDArray[np.float32], Callable[[ArrayLike], Any]]:
    """`peaks`, and the function from a loss's gradient by them to its gradient by the convolutions."""
    prepared = _prepare(convolutions)
    passes = list(pool.map(lambda chunk: jax.block_until_ready(_forward(prepared, chunk)), _chunks(windows)))
    values, pullbacks = zip(*passes, strict=True)

    def gradient(d_peaks: ArrayLike) -> Any:
        parts = pool.map(_backward_now, pullbacks, _chunks(np.asarray(d_peaks)))
        return _unprepare(convolutions, reduce(_add, parts))

    return np.concatenate(values)[: len(windows)], gradient


def _chunks(rows: NDArray[np.floating]) -> list[NDArray[np.float32]]:
    """The last is padded with zeros, so that one shape is compiled."""
    chunks = [np.asarray(rows[start : start + _CHUNK], np.float32) for start in range(0, len(rows), _CHUNK)]
    return chunks[:-1] + [np.pad(last, ((0, _CHUNK - len(last)), (0, 0))) for last in chunks[-1:]]


@jax.jit
def _prepare(convolutions: Convolutions) -> _Prepared:
    kernels, biases = zip(*convolutions, strict=True)
    spectra = tuple(_layers.kernel_spectrum(kernel, _BLOCK_PER_TAP * len(kernel)) for kernel in kernels[1:])
    return _Prepared(kernels[0], spectra, kernels[-1], biases)


@jax.jit
def _unprepare(convolutions: Convolutions, d_prepared: _Prepared) -> Any:
    return jax.vjp(_prepare, convolutions)[1](d_prepared)[0]


@jax.jit
def _chunk_peaks(prepared: _Prepared, windows: Array) -> Array:
    """Bias and ReLU commute with a maximum, so they follow the pooling, where there is less to do."""
    taps = [shape[0] for shape in KERNEL_SHAPES]
    x = _layers.convolve_first(_layers.to_blocks(windows, _BLOCK_PER_TAP * taps[0]), prepared.first)
    length = windows.shape[1] - taps[0] + 1
    for index in range(1, len(taps) - 1):
        x = _layers.convolve(jax.nn.relu(x + prepared.biases[index - 1]), prepared.spectra[index - 1], taps[index])
        length -= taps[index] - 1
        if index in POOLED:
            x = _layers.max_pool(x)
            length = (length - _layers.POOL_SIZE) // _layers.POOL_STRIDE + 1
    length -= taps[-1] - 1
    if length < 1:
        raise ValueError(f"windows of {windows.shape[1]} samples are shorter than the encoder's receptive field")
    x = _layers.peak_response(jax.nn.relu(x + prepared.biases[-2]), prepared.last, prepared.spectra[-1], length)
    return jax.nn.relu(x + prepared.biases[-1])


@jax.jit
def _forward(prepared: _Prepared, windows: Array) -> tuple[Array, Any]:
    return jax.vjp(lambda weights: _chunk_peaks(weights, windows), prepared)


@jax.jit
def _backward(pullback: Any, d_peaks: Array) -> _Prepared:
    return pullback(d_peaks)[0]


def _backward_now(pullback: Any, d_peaks: NDArray[np.float32]) -> _Prepared:
    return jax.block_until_ready(_backward(pullback, d_peaks))


@jax.jit
def _add(total: _Prepared, part: _Prepared) -> _Prepared:
    return jax.tree.map(jnp.add, total, part)
