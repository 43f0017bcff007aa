"""How well both arousal models recover a known state, variance and η from 45 simulated minutes."""

import argparse
from typing import Any

import numpy as np
import pandas as pd

from stressflow.arousal.joint import fit_joint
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


def covered(truth: np.ndarray, limits: np.ndarray) -> float:
    return float(np.mean((limits[0] <= truth) & (truth <= limits[1])))


def recover(seed: int, case: dict[str, Any]) -> list[dict[str, object]]:
    case = {"walk_variance": WALK_VARIANCE, **case}
    observations, log_odds = simulate_observations(seed, **case)
    rows = []
    for model, fit_model in (("published", fit_published), ("joint", fit_joint)):
        fit = fit_model([observations], ArousalSettings())
        track = fit.tracks[0]
        truth = log_odds - track.beta0
        rows.append(
            {
                "model": model,
                "square_error": np.mean((track.state - truth) ** 2),
                "covered": covered(truth, track.limits),
                "covered_corrected": covered(truth, track.corrected_limits),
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
    for model, own in fits.groupby("model", sort=False):
        print(
            f"  {model:9} RMS error {error[model]:.3f}, covered {own['covered'].mean():.1%} "
            f"({own['covered_corrected'].mean():.1%} by the corrected limits), "
            f"variance / truth: mean {own['variance_ratio'].mean():.2f}, median {own['variance_ratio'].median():.2f}; "
            f"η (ms): mean {own['eta_ms'].mean():.2f}, median {own['eta_ms'].median():.2f}, "
            f"SD {own['eta_ms'].std():.2f}; heart's share {own['heart_share'].mean():.2g}; "
            f"{own['converged'].sum()} of {len(own)} converged",
            flush=True,
        )
