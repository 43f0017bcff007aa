"""How well both models fit and track the 60 SWELL blocks, at every order. `inverse_gaussian` as an argument sets the
robust model's density."""

import sys

import pandas as pd
from _measure import shared

from stressflow.heartbeat.orders import compare_orders
from stressflow.signals._pipeline import process_subject
from stressflow.study.load import load_study
from stressflow.study.settings.heartbeat import HeartbeatSettings

study = load_study(shared("studies", "swell", "study.yaml"))
settings = HeartbeatSettings(density=sys.argv[1]) if sys.argv[1:] else HeartbeatSettings()
fits = pd.concat(
    compare_orders(recording.beats.time_s, recording.beats.nn_s, settings).fits.assign(
        subject=subject.id, recording=recording.name
    )
    for subject in study.subjects
    for recording in process_subject(subject, study.settings.signals)
)
fits["inside"] = fits["ks"] <= fits["ks_bound"]
fits["error_ms"] = 1000 * (fits["mean_rr_s"] - fits["observed_rr_s"]).abs()
print(f"{fits[['ks', 'aic', 'aic_rss']].abs().lt(float('inf')).all(axis=1).sum()} of {len(fits)} fits are finite")

summary = (
    pd.concat([fits, fits[fits["selected"]].assign(order="AIC")])
    .groupby(["model", "order"])
    .agg(
        median_ks=("ks", "median"),
        inside=("inside", "sum"),
        lags_outside=("autocorrelated", "median"),
        log_density=("log_density", "mean"),
        worst_error_ms=("error_ms", "max"),
        left_out=("left_out", "mean"),
        most_left_out=("left_out", "max"),
    )
)
print(summary.round(4).to_string())
example = fits[(fits["subject"] == "pp07") & (fits["model"] == "published") & (fits["order"] == settings.order)]
print("participant 7:", ", ".join(f"{row.recording} {row.mean_rr_s:.4f} s" for row in example.itertuples()))
