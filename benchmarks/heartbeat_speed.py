"""The published filter against `pointprocess` on the same beats, and what a subject's job costs, up to 24 hours."""

import os
import sys
import tempfile
from functools import partial

import numpy as np
from _measure import cpu_seconds, shared
from _pointprocess_peer import peer_seconds

from stressflow.heartbeat.filters import track_published
from stressflow.signals.model import NORMAL, Beats, Quality, Recording
from stressflow.signals.store import save_recordings

nn_s = np.diff(np.loadtxt(shared("data", "swell", "pp07_interruptions_beats.txt")))


JOB = """
import sys
from stressflow.heartbeat._subject import write_subject
from stressflow.signals.store import load_recordings
from stressflow.study.model import Event, Subject
from stressflow.study.settings.heartbeat import HeartbeatSettings

recordings = load_recordings(sys.argv[1])
subject = Subject("s", (), tuple(Event(recording.name, 0, float("inf"), recording.name) for recording in recordings))
write_subject(sys.argv[1], subject, recordings, HeartbeatSettings())
"""


def job_cost(count: int, hours: float) -> tuple[float, float]:
    """CPU seconds and peak MB of a subject's job in a new process, with the same beats repeated to this length."""
    rr_s = np.resize(nn_s, round(hours * 3600 / nn_s.mean()))
    beats = Beats(rr_s.cumsum(), rr_s, np.full(len(rr_s), NORMAL))
    with tempfile.TemporaryDirectory() as folder:
        save_recordings(folder, [Recording(str(k), {"beats": Quality("ok", 1.0)}, beats) for k in range(count)])
        _, status, used = os.wait4(os.posix_spawn(sys.executable, [sys.executable, "-c", JOB, folder], os.environ), 0)
    if status:
        sys.exit("The job failed.")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


job_cost(1, 0.02)  # Compiles the kernels, if they are not yet cached.
for count, hours in ((1, 0.02), (3, 0.75), (1, 2.4), (1, 24)):
    seconds, peak_mb = job_cost(count, hours)
    print(f"a subject's job, {count} × {60 * hours:g} min: {seconds:.1f} s with imports, {peak_mb:.0f} MB", flush=True)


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
