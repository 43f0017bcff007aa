"""The published filter against `pointprocess` on the same beats, and how the whole analysis scales to 24 hours."""

import os
import resource
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pointprocess
from _measure import cpu_seconds, shared

from stressflow.heartbeat._subject import write_subject
from stressflow.heartbeat.filters import track_published
from stressflow.signals.model import NORMAL, Beats, Quality, Recording
from stressflow.study.model import Subject
from stressflow.study.settings.heartbeat import HeartbeatSettings

nn_s = np.diff(np.loadtxt(shared("data", "swell", "pp07_interruptions_beats.txt")))


def analysis_seconds(hours: float) -> float:
    """All orders of both models and the result files, for the same beats repeated to this length."""
    rr_s = np.resize(nn_s, round(hours * 3600 / nn_s.mean()))
    beats = Beats(rr_s.cumsum(), rr_s, np.full(len(rr_s), NORMAL))
    recordings = [Recording("long", {"beats": Quality("ok", 1.0)}, beats)]
    with tempfile.TemporaryDirectory() as folder:
        return cpu_seconds(lambda: write_subject(folder, Subject("s", ()), recordings, HeartbeatSettings()), 1)


analysis_seconds(0.1)
short, day = analysis_seconds(2.4), analysis_seconds(24)
peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"whole analysis: 2.4 h in {short:.1f} s, 24 h in {day:.1f} s ({day / short:.1f} times), peak {peak_mb:.0f} MB")
sys.stdout.flush()


def peer_seconds(beats_s: np.ndarray) -> float:
    """Its progress bar, which C++ writes to standard output, is discarded."""
    density = pointprocess.Distributions.InverseGaussian
    terminal = os.dup(1)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        return cpu_seconds(
            lambda: pointprocess.compute_full_regression(beats_s, 60.0, 0.005, 9, True, True, 0.02, density, 1000), 1
        )
    finally:
        os.dup2(terminal, 1)


# The first block that the peer gets through, joined across gaps. Both give μ and κ at every 5 ms bin.
for path in sorted(shared("data", "swell", "intervals").glob("*_time_pressure.tsv")):
    rr_s = np.loadtxt(path, skiprows=1, usecols=1) / 1000
    try:
        theirs = peer_seconds(rr_s.cumsum())
    except (ValueError, RuntimeError):
        print(f"{path.stem}: pointprocess stops with an error", flush=True)
        continue
    ours = cpu_seconds(partial(track_published, rr_s.cumsum(), rr_s, 9, keep_bins=True))
    print(f"{path.stem}, order 9: filter {ours:.3f} s, pointprocess {theirs:.1f} s, {theirs / ours:.0f} times as fast")
    break
