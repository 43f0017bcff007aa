"""Adam with the defaults of Keras, which the paper used."""

from typing import Any

import jax
import numpy as np
import optax

_ADAM = optax.scale_by_adam(eps=1e-7)


def adam_start(weights: Any) -> optax.ScaleByAdamState:
    """Made with NumPy, because `init` would compile a program for every shape."""
    zeros = jax.tree.map(np.zeros_like, weights)
    return optax.ScaleByAdamState(np.zeros((), np.int32), zeros, zeros)  # type: ignore[arg-type]


@jax.jit
def adam_step(weights: Any, state: Any, gradient: Any, learning_rate: float) -> tuple[Any, Any]:
    direction, state = _ADAM.update(gradient, state)
    return jax.tree.map(lambda weight, step: weight - learning_rate * step, weights, direction), state
