"""How well both arousal models recover a known state, variance and η from 45 simulated minutes."""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from stressflow.arousal._intervals import usable_intervals
from stressflow.arousal._kernels import forward_filter, smooth
from stressflow.arousal._series import join
from stressflow.arousal.joint import fit_joint
from stressflow.arousal.model import Observations
from stressflow.arousal.published import fit_published
from stressflow.arousal.simulation import simulate_observations
from stressflow.study.settings.arousal import ArousalSettings

WALK_VARIANCE = 2e-4
CASES: dict[str, dict[str, Any]] = {
    "linked": {"eta_s": -0.03},
    "unlinked": {"eta_s": 0.0},
    "weakly linked": {"eta_s": -0.01},
    # About the median variance of the real recordings.
    "linked, restless": {"eta_s": -0.03, "walk_variance": 1e-3},
    "unlinked, restless": {"eta_s": 0.0, "walk_variance": 1e-3},
    # The heart wanders half as far for reasons of its own as the state takes it.
    "linked, drifting": {"eta_s": -0.03, "drift_variance_s2": 0.015**2 * WALK_VARIANCE},
    "unlinked, drifting": {"eta_s": 0.0, "drift_variance_s2": 0.03**2 * WALK_VARIANCE},
}


def covered_at_true_variance(observations: Observations, log_odds: np.ndarray, variance: float) -> float:
    """The paper's filter on the responses, told the variance: what is left of its miss is the normal approximation."""
    series = join([Observations(observations.responses)])
    walk, initial = (variance, 0.0, 0.0), (ArousalSettings().initial_sd ** 2, 0.0, 0.0)
    no_beats = usable_intervals(series, 0).pieces(np.empty(0), 1.0)
    sites = forward_filter(series.responses, series.starts, series.beta0, no_beats, walk, initial)
    smoothed = smooth(sites, series.starts, walk, initial)
    return float(np.mean(np.abs(series.beta0 + smoothed.mean[0] - log_odds) <= 1.96 * np.sqrt(smoothed.variance[0])))


def recover(seed: int, case: dict[str, Any]) -> list[dict[str, object]]:
    case = {"walk_variance": WALK_VARIANCE, **case}
    observations, log_odds = simulate_observations(seed, **case)
    told = covered_at_true_variance(observations, log_odds, case["walk_variance"])
    rows = []
    for model, fit_model in (("published", fit_published), ("joint", fit_joint)):
        fit = fit_model([observations], ArousalSettings())
        track = fit.tracks[0]
        truth, (low, high) = log_odds - track.beta0, track.limits
        rows.append(
            {
                "model": model,
                "square_error": np.mean((track.state - truth) ** 2),
                "covered": np.mean((low <= truth) & (truth <= high)),
                "covered_if_told": told,
                "variance_ratio": fit.walk_variance / case["walk_variance"],
                "eta_ms": 1000 * fit.eta_s,
                "heart_share": fit.heart_share,
                "converged": fit.converged,
            }
        )
    return rows


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, default=50)
parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
arguments = parser.parse_args()
for name in arguments.cases:
    fits = pd.DataFrame(row for seed in range(arguments.seeds) for row in recover(seed, CASES[name]))
    error = fits.groupby("model")["square_error"].mean() ** 0.5
    change = error["joint"] / error["published"] - 1
    print(f"{name}, η = {1000 * CASES[name]['eta_s']:g} ms: joint error {change:+.1%} against published")
    print(f"  the paper's filter, told the variance, covered {fits['covered_if_told'].mean():.1%}")
    for model, own in fits.groupby("model", sort=False):
        print(
            f"  {model:9} RMS error {error[model]:.3f}, covered {own['covered'].mean():.1%}, "
            f"variance / truth: mean {own['variance_ratio'].mean():.2f}, median {own['variance_ratio'].median():.2f}; "
            f"η (ms): mean {own['eta_ms'].mean():.2f}, median {own['eta_ms'].median():.2f}, "
            f"SD {own['eta_ms'].std():.2f}; heart's share {own['heart_share'].mean():.2g}; "
            f"{own['converged'].sum()} of {len(own)} converged",
            flush=True,
        )
