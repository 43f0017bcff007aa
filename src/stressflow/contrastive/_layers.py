"""The encoder's layers as matrix products, with gradients written for the CPU.

A batch of signals is kept in blocks, as an array of (position in block, window, block, channel), so that a DFT along
the first axis is one matrix product and nothing is transposed. Padding is "valid": a layer's last positions run off
the window and hold values that mean nothing, and `peak_response` leaves them out.
"""

from functools import cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

POOL_SIZE, POOL_STRIDE = 8, 2


def to_blocks(windows: Array, block: int) -> Array:
    padded = jnp.pad(windows, ((0, 0), (0, -windows.shape[1] % block)))
    return padded.reshape(len(windows), -1, block, 1).transpose(2, 0, 1, 3)


@cache
def _dft_matrices(block: int, taps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """S, K and I such that I @ ((S @ x) * (K @ w)) is the valid correlation of `block + taps - 1` samples with w.

    Each complex product of the DFT takes three real ones (Gauss), whose sums are folded into the matrices.
    """
    size = block + taps - 1  # Odd, so there is no Nyquist term.
    angle = 2 * np.pi / size * np.outer(np.arange(1, size // 2 + 1), np.arange(size))
    cos, sin, one = np.cos(angle), np.sin(angle), np.ones((1, size))
    signal = np.vstack([one, cos - sin, cos, -sin])
    kernel = np.vstack([one, cos, sin - cos, cos + sin])[:, :taps]
    inverse = np.vstack([one, 2 * (cos - sin), -2 * sin, -2 * cos]).T[:block] / size
    return signal.astype(np.float32), kernel.astype(np.float32), inverse.astype(np.float32)


def _along_first(matrix: np.ndarray, x: Array) -> Array:
    return (matrix @ x.reshape(len(x), -1)).reshape(-1, *x.shape[1:])


def kernel_spectrum(kernel: Array, block: int) -> Array:
    """A kernel of (tap, in, out) in the form that `convolve` takes."""
    return _along_first(_dft_matrices(block, len(kernel))[1], kernel)


def _overlap(x: Array, extra: int) -> Array:
    """Each block followed by the start of the next."""
    return jnp.concatenate([x, jnp.roll(x[:extra], -1, axis=2)])


def _fold(framed: Array, block: int) -> Array:
    """The transpose of `_overlap`."""
    extra = len(framed) - block
    return jnp.concatenate([framed[:extra] + jnp.roll(framed[block:], 1, axis=2), framed[extra:block]])


def convolve_first(x: Array, kernel: Array) -> Array:
    """With one input channel, a plain product with the shifted copies costs less than a DFT."""
    framed = _overlap(x, len(kernel) - 1)[..., 0]
    shifted = framed[np.arange(len(x))[:, None] + np.arange(len(kernel))].transpose(0, 2, 3, 1)
    return (shifted.reshape(-1, len(kernel)) @ kernel[:, 0]).reshape(*x.shape[:3], -1)


def _convolve_forward(x: Array, spectrum: Array, taps: int) -> tuple[Array, tuple[Array, Array]]:
    signal, _, inverse = _dft_matrices(len(x), taps)
    transformed = _along_first(signal, _overlap(x, taps - 1)).reshape(len(signal), -1, x.shape[-1])
    return _along_first(inverse, transformed @ spectrum).reshape(*x.shape[:3], -1), (transformed, spectrum)


def _convolve_backward(taps: int, saved: tuple[Array, Array], dy: Array) -> tuple[Array, Array]:
    transformed, spectrum = saved
    signal, _, inverse = _dft_matrices(len(dy), taps)
    d_product = _along_first(inverse.T, dy).reshape(len(signal), -1, dy.shape[-1])
    d_framed = _along_first(signal.T, jnp.einsum("rmo,rco->rmc", d_product, spectrum))
    dx = _fold(d_framed.reshape(len(d_framed), *dy.shape[1:3], -1), len(dy))
    return dx, jnp.einsum("rmc,rmo->rco", transformed, d_product)


@partial(jax.custom_vjp, nondiff_argnums=(2,))
def convolve(x: Array, spectrum: Array, taps: int) -> Array:
    return _convolve_forward(x, spectrum, taps)[0]


convolve.defvjp(_convolve_forward, _convolve_backward)


def _pool_forward(x: Array) -> tuple[Array, Array]:
    """Also returns where in its window each maximum lies: the first, if there are several."""
    framed = _overlap(x, POOL_SIZE - POOL_STRIDE)
    pairs = framed.reshape(-1, POOL_STRIDE, *x.shape[1:])
    value, where = jnp.maximum(pairs[:, 0], pairs[:, 1]), (pairs[:, 1] > pairs[:, 0]).astype(jnp.int8)
    for shift in (1, 2):
        value, where = lax.optimization_barrier((value, where))
        later = value[shift:] > value[:-shift]
        value = jnp.maximum(value[:-shift], value[shift:])
        where = jnp.where(later, where[shift:] + POOL_STRIDE * shift, where[:-shift])
    return value, where


def _pool_backward(where: Array, dy: Array) -> tuple[Array]:
    reach = POOL_SIZE // POOL_STRIDE - 1
    where, dy = (jnp.concatenate([jnp.roll(a[-reach:], 1, axis=2), a]) for a in (where, dy))
    where, dy = lax.optimization_barrier((where, dy))
    phase = jnp.arange(POOL_STRIDE, dtype=jnp.int8).reshape(-1, 1, 1, 1)
    dx = sum(
        jnp.where(where[start:stop, None] == phase + POOL_STRIDE * back, dy[start:stop, None], 0)
        for back in range(reach + 1)
        for start, stop in [(reach - back, len(dy) - back)]
    )
    return (jnp.reshape(dx, (-1, *dy.shape[1:])),)


@jax.custom_vjp
def max_pool(x: Array) -> Array:
    return _pool_forward(x)[0]


max_pool.defvjp(_pool_forward, _pool_backward)


def _peak_forward(x: Array, kernel: Array, spectrum: Array, length: int) -> tuple[Array, tuple[Array, Array, Array]]:
    block, _, blocks, _ = x.shape
    time = (jnp.arange(block)[:, None] + block * jnp.arange(blocks)).astype(x.dtype)[:, None, :, None]
    y = jnp.where(time < length, convolve(x, spectrum, len(kernel)), -jnp.inf)
    peak = y.max(axis=0).max(axis=1)
    at = jnp.where(y == peak[:, None], time, length - 1).min(axis=0).min(axis=1)
    return peak, (x, kernel, at.astype(jnp.int32))


def _peak_backward(_: int, saved: tuple[Array, Array, Array], dy: Array) -> tuple[Array, Array, None]:
    """Only the few samples under each peak have a gradient, so no convolution is needed."""
    x, kernel, at = saved
    block, windows, blocks, channels = x.shape
    time = at[:, None, :] + jnp.arange(len(kernel))[:, None]
    row = (time % block * windows + jnp.arange(windows)[:, None, None]) * blocks + time // block
    rows = x.reshape(-1, channels)
    under = rows.at[row].get(mode="promise_in_bounds")
    d_kernel = sum(under[w] * dy[w, :, None] for w in range(windows))
    spread = dy[:, None, :, None] * kernel.transpose(0, 2, 1)
    dx = jnp.zeros_like(rows).at[row].add(spread, mode="promise_in_bounds")
    return dx.reshape(x.shape), jnp.transpose(d_kernel, (0, 2, 1)), None


@partial(jax.custom_vjp, nondiff_argnums=(3,))
def peak_response(x: Array, kernel: Array, spectrum: Array, length: int) -> Array:
    """A convolution and the global maximum of its first `length` outputs. The gradient goes to `kernel` alone."""
    return _peak_forward(x, kernel, spectrum, length)[0]


peak_response.defvjp(_peak_forward, _peak_backward)
