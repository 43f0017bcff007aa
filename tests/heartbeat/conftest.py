import numpy as np
import pytest


@pytest.fixture(scope="session")
def simulate():
    """Beat times and intervals from the model itself. `kappa_s` may have a value for each beat."""

    def draw(count, theta=(0.24, 0.9, -0.2), kappa_s=600.0, seed=0):
        rng, order = np.random.default_rng(seed), len(theta) - 1
        nn = np.full(count + order, theta[0] / (1 - sum(theta[1:])))
        for k, kappa in enumerate(np.broadcast_to(kappa_s, count)):
            nn[k + order] = rng.wald(theta[0] + np.dot(theta[1:], nn[k : k + order][::-1]), kappa)
        return nn[order:].cumsum(), nn[order:]

    return draw
