"""The published filter against `pointprocess` on the same beats, and how the whole analysis scales to 24 hours."""

import resource
import tempfile

import numpy as np
import pointprocess
from _measure import cpu_seconds, shared

from stressflow.heartbeat._subject import write_subject
from stressflow.heartbeat.filters import track_published
from stressflow.signals.model import NORMAL, Beats, Quality, Recording
from stressflow.study.model import Subject
from stressflow.study.settings.heartbeat import HeartbeatSettings

time_s = np.loadtxt(shared("data", "swell", "pp07_interruptions_beats.txt"))
nn_s = np.diff(time_s, prepend=np.nan)


def analysis_seconds(hours: float) -> float:
    """All orders of both models and the result files, for the same beats repeated to this length."""
    rr_s = np.resize(nn_s[1:], round(hours * 3600 / np.nanmean(nn_s)))
    beats = Beats(rr_s.cumsum(), rr_s, np.full(len(rr_s), NORMAL))
    recordings = [Recording("long", {"beats": Quality("ok", 1.0)}, beats)]
    with tempfile.TemporaryDirectory() as folder:
        return cpu_seconds(lambda: write_subject(folder, Subject("s", ()), recordings, HeartbeatSettings()), 1)


analysis_seconds(0.1)
short, day = analysis_seconds(2.4), analysis_seconds(24)
peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"whole analysis: 2.4 h in {short:.1f} s, 24 h in {day:.1f} s ({day / short:.1f} times), peak {peak_mb:.0f} MB")

# Both give μ and κ at every 5 ms bin; ours includes its maximum-likelihood start.
ours = cpu_seconds(lambda: track_published(time_s, nn_s, 9, keep_bins=True))
options = {"window_length": 60.0, "delta": 0.005, "ar_order": 9, "has_theta0": True, "right_censoring": True}
options |= {"alpha": 0.02, "distribution": pointprocess.Distributions.InverseGaussian, "max_iter": 1000}
theirs = cpu_seconds(lambda: pointprocess.compute_full_regression(time_s, **options), 1)
print(f"order 9, {len(time_s)} beats: filter {ours:.3f} s, pointprocess {theirs:.1f} s, {theirs / ours:.0f} times")
