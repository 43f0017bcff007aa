"""Converged fits of both arousal models against `pointprocess` on the same beats, and their growth with length."""

import resource
from functools import partial

import numpy as np
from _measure import cpu_seconds
from _pointprocess_peer import peer_seconds

from stressflow.arousal.joint import fit_joint
from stressflow.arousal.model import Observations
from stressflow.arousal.published import fit_published
from stressflow.arousal.simulation import simulate_observations
from stressflow.signals.model import NORMAL, Beats
from stressflow.study.settings.arousal import ArousalSettings

MODELS = {"published": fit_published, "joint": fit_joint}
DRAWN, _ = simulate_observations(0, 2700, walk_variance=1e-3)
assert DRAWN.beats is not None
BEATS_S = DRAWN.beats.time_s


def repeated(times: int) -> Observations:
    """The simulated 45 minutes, forwards and backwards in turn so that the state does not jump."""
    responses, rr_s = (
        np.concatenate([part[:: (-1) ** turn] for turn in range(times)]) for part in (DRAWN.responses, np.diff(BEATS_S))
    )
    return Observations(responses, Beats(rr_s.cumsum(), rr_s, np.full(len(rr_s), NORMAL)))


def fit_seconds(model: str, observations: Observations, repeats: int) -> float:
    def fit() -> None:
        assert MODELS[model]([observations], ArousalSettings()).converged

    return cpu_seconds(fit, repeats)


short = {}
for model in MODELS:
    seconds = partial(fit_seconds, model)
    short[model], long, day = seconds(DRAWN, 3), seconds(repeated(10), 2), seconds(repeated(32), 1)
    print(
        f"{model}: 45 min in {short[model]:.2f} s; 10 times that in {long:.1f} s ({long / short[model]:.1f} times); "
        f"24 h, 32 times that, in {day:.1f} s ({day / short[model]:.1f} times)"
    )
print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
theirs = peer_seconds(BEATS_S)
print(f"pointprocess: {theirs:.1f} s;", ", ".join(f"{theirs / ours:.0f} times {name}" for name, ours in short.items()))
