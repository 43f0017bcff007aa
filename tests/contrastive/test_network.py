"""The fast encoder and its hand-written gradients against plain convolutions and automatic differentiation."""

from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

from stressflow.contrastive import _layers
from stressflow.contrastive.network import count_parameters, encode, new_network
from stressflow.contrastive.simclr import _gradient, nt_xent

SAMPLES = 500


def plain_pool(x):
    return lax.reduce_window(x, -jnp.inf, lax.max, (1, 8, 1), (1, 2, 1), "VALID")


def plain_encoder(network, windows):
    x = windows[:, :, None]
    for index, (kernel, bias) in enumerate(network.convolutions):
        x = lax.conv_general_dilated(x, kernel, (1,), "VALID", dimension_numbers=("NWC", "WIO", "NWC"))
        x = jax.nn.relu(x + bias)
        if index in (1, 3):
            x = plain_pool(x)
    return jax.nn.relu(x.max(axis=1) @ network.dense.weights + network.dense.bias)


def plain_loss(network, windows):
    (w1, b1), (w2, b2) = network.head
    return nt_xent(jax.nn.relu(plain_encoder(network, windows) @ w1 + b1) @ w2 + b2, 0.1)[0]


@pytest.fixture(scope="module")
def network():
    """With biases that are not zero, so that a misplaced one shows."""
    rng = np.random.default_rng(1)
    return jax.tree.map(lambda a: a + rng.normal(0, 0.02 * (a.ndim == 1), a.shape).astype("f"), new_network(0))


def noise(rows, samples=SAMPLES):
    return np.random.default_rng(2).standard_normal((rows, samples), np.float32)


def test_parameter_counts_are_the_papers(network):
    layers = [*network.convolutions, network.dense, *network.head]
    assert [count_parameters(layer) for layer in layers] == [
        1056, 32800, 32832, 65600, 65664, 131200, 16512, 33024, 32896,
    ]  # fmt: skip
    assert count_parameters([network.convolutions, network.dense]) == 345_664
    assert count_parameters(network) == 411_584


@pytest.mark.parametrize("samples", [SAMPLES, 2000])
def test_features_equal_those_of_direct_convolutions(network, samples):
    windows = noise(3, samples)
    expected = np.asarray(jax.jit(plain_encoder)(network, windows))
    assert np.count_nonzero(expected) > 100
    np.testing.assert_allclose(encode(network, windows), expected, atol=1e-5 * expected.max())


def test_gradients_equal_those_of_direct_convolutions(network):
    views = noise(10) * np.linspace(0.3, 3, 10, dtype="f")[:, None]
    loss, expected = jax.jit(jax.value_and_grad(plain_loss))(network, views)
    with ThreadPoolExecutor(2) as pool:
        scores, gradient = _gradient(network, views, 0.1, pool)
    assert scores[0] == pytest.approx(float(loss), rel=1e-5)
    for ours, theirs in zip(jax.tree.leaves(gradient), jax.tree.leaves(expected), strict=True):
        assert np.linalg.norm(np.subtract(ours, theirs)) < 1e-3 * np.linalg.norm(theirs)


def test_pooling_gives_a_tie_to_one_sample_only():
    signal = np.random.default_rng(0).integers(0, 3, (2, 64, 1)).astype("f")
    weights = noise(2, 29)[:, :, None]

    def ours(x):
        pooled = _layers.max_pool(_layers.to_blocks(x[:, :, 0], 16))
        return jnp.sum(pooled.transpose(1, 2, 0, 3).reshape(2, -1, 1)[:, :29] * weights)

    expected = jax.jit(jax.grad(lambda x: jnp.sum(plain_pool(x) * weights)))(signal)
    np.testing.assert_allclose(jax.jit(jax.grad(ours))(signal), expected, atol=1e-6)


def test_a_window_has_no_effect_on_the_others(network):
    windows = noise(10)
    changed = np.vstack([windows[:4], 1e4 * windows[4:5], windows[5:]])
    same = (encode(network, windows) == encode(network, changed, threads=2)).all(axis=1)
    assert same.tolist() == [row != 4 for row in range(10)]


def test_a_window_shorter_than_the_receptive_field_is_refused(network):
    with pytest.raises(ValueError, match="receptive field"):
        encode(network, noise(1, 150))


@pytest.mark.parametrize("windows", [np.zeros(SAMPLES), np.full((2, SAMPLES), np.nan)])
def test_windows_must_be_rows_with_no_missing_sample(network, windows):
    with pytest.raises(ValueError, match="a row a window"):
        encode(network, windows)
