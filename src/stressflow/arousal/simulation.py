"""Responses and beats drawn from the model itself, to see what a recording of some length can recover."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from stressflow.arousal.model import STEP_S, Observations
from stressflow.signals.model import NORMAL, Beats

_SHORTEST_MEAN_S = 0.25


def simulate_observations(
    seed: int,
    duration_s: float = 2700.0,
    *,
    walk_variance: float = 2e-4,
    responses_per_minute: float = 3.0,
    eta_s: float = -0.03,
    drift_variance_s2: float = 0.0,
    theta: tuple[float, ...] = (0.48, 0.55, -0.15),
    kappa_s: float = 600.0,
) -> tuple[Observations, NDArray[np.float64]]:
    """A simulated recording and its true log odds of a response, which a fit estimates as `beta0 + state`.

    The state is a random walk centred on zero, where responses come at `responses_per_minute`.
    """
    random = np.random.default_rng(seed)
    walks = np.cumsum(random.standard_normal((2, round(duration_s / STEP_S))), axis=1)
    state, drift_s = (walks - walks.mean(axis=1, keepdims=True)) * np.sqrt([[walk_variance], [drift_variance_s2]])
    log_odds = logit(responses_per_minute / 60 * STEP_S) + state
    responses = (random.random(len(state)) < expit(log_odds)).astype(float)

    history, times = [theta[0] / (1 - sum(theta[1:]))] * len(theta), [0.0]
    while (step := int((times[-1] + history[-1]) / STEP_S)) < len(state):
        mean_s = theta[0] + sum(weight * history[-lag] for lag, weight in enumerate(theta[1:], start=1))
        history.append(random.wald(max(mean_s + eta_s * state[step] + drift_s[step], _SHORTEST_MEAN_S), kappa_s))
        times.append(times[-1] + history[-1])
    beats = Beats(np.array(times), np.diff(times, prepend=np.nan), np.full(len(times), NORMAL))
    return Observations(responses, beats), log_odds
