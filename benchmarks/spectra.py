"""The spectrogram beside a loop over SciPy, what each index costs, and how a subject's job grows with length."""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from _measure import cpu_seconds, shared
from scipy.signal import lombscargle

from stressflow.signals.lomb import HF_HZ, LF_HZ, spectrogram
from stressflow.signals.model import NORMAL, Beats, Quality, Recording
from stressflow.signals.store import save_recordings

WINDOW_S = 30.0
JOB = """
import sys, time
from stressflow.signals.store import load_recordings
from stressflow.spectra._subject import write_subject
from stressflow.study.model import Conditions, Event, Subject
from stressflow.study.settings.spectra import SpectraSettings

imported = time.process_time()
recordings = load_recordings(sys.argv[1])
names = tuple(recording.name for recording in recordings)
subject = Subject("a", (), tuple(Event(name, 0.0, float("inf"), name) for name in names))
write_subject(sys.argv[2], subject, recordings, Conditions(names, names[0]), SpectraSettings())
print(time.process_time() - imported)
"""


def beats_of(rr_s: np.ndarray, duration_s: float) -> Beats:
    """The intervals, repeated to fill the duration."""
    rr_s = np.resize(rr_s, round(duration_s / rr_s.mean()))
    return Beats(rr_s.cumsum(), rr_s, np.full(len(rr_s), NORMAL))


def scipy_loop(beats: Beats, start_s: np.ndarray, length_s: float, frequency_hz: np.ndarray) -> np.ndarray:
    angular, rows = 2 * np.pi * frequency_hz, []
    for start, stop in zip(*beats.time_s.searchsorted([start_s, start_s + length_s]), strict=True):
        rr_s = beats.rr_s[start:stop]
        rows.append(2 * rr_s.mean() * lombscargle(beats.time_s[start:stop], 1000 * (rr_s - rr_s.mean()), angular))
    return np.array(rows)


def against_scipy(beats: Beats) -> None:
    start_s = np.arange(beats.time_s[-1] - WINDOW_S)
    ours = spectrogram(beats, start_s, WINDOW_S)
    theirs = scipy_loop(beats, start_s, WINDOW_S, ours.frequency_hz)
    ours_s = cpu_seconds(lambda: spectrogram(beats, start_s, WINDOW_S), repeats=5)
    theirs_s = cpu_seconds(lambda: scipy_loop(beats, start_s, WINDOW_S, ours.frequency_hz))
    error = (np.abs(ours.density - theirs) / theirs.max(axis=1, keepdims=True)).max()
    print(f"{len(start_s)} windows of {len(ours.frequency_hz)} bins: {ours_s:.3f} s, SciPy {theirs_s:.3f} s")
    print(f"{theirs_s / ours_s:.0f} times as fast; largest difference {error:.0e} of a window's peak")


def index_costs(beats: Beats) -> None:
    """One window at a time, as a wearable would, over only the bins that the index needs."""
    start_s = np.arange(1000.0)
    lf_hz, both_hz = (np.arange(LF_HZ[0] + 0.0025, top_hz, 0.005) for top_hz in (LF_HZ[1], HF_HZ[1]))
    spans = list(zip(*beats.time_s.searchsorted([start_s, start_s + WINDOW_S]), strict=True))
    works = {
        "LF/HF, 30 s": lambda: scipy_loop(beats, start_s, WINDOW_S, both_hz),
        "L2/L1, 30 s": lambda: scipy_loop(beats, start_s, WINDOW_S, lf_hz),
        "L2/L1, 5 s": lambda: scipy_loop(beats, start_s, 5.0, lf_hz),
        "heart rate": lambda: [60 / beats.rr_s[start:stop].mean() for start, stop in spans],
    }
    for name, work in works.items():
        print(f"{name:14}{1e6 * cpu_seconds(work) / len(start_s):6.0f} µs a window")


def job_cost(rr_s: np.ndarray, recordings: int, hours: float) -> None:
    """A subject's job in a process of its own. Call this from short to long: the peak is that of any job so far."""
    beats = beats_of(rr_s, 3600 * hours)
    quality = {"beats": Quality("ok", 1.0, duration_s=float(beats.time_s[-1]))}
    with tempfile.TemporaryDirectory() as folder:
        save_recordings(folder, [Recording(str(number), quality, beats) for number in range(recordings)])
        before = os.times()
        work_s = float(subprocess.check_output([sys.executable, "-c", JOB, folder, Path(folder, "spectra")]))
        after = os.times()
    total_s = after.children_user + after.children_system - before.children_user - before.children_system
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"{recordings} x {hours:g} h: {total_s:.2f} s, {work_s:.2f} s without imports, {peak_mb:.0f} MB")


def main() -> None:
    rr_s = np.diff(np.loadtxt(shared("data", "swell", "pp07_interruptions_beats.txt")))
    rr_s = rr_s[np.abs(rr_s / np.median(rr_s) - 1) < 0.4]
    beats = beats_of(rr_s, 45 * 60)
    against_scipy(beats)
    index_costs(beats)
    for recordings, hours in ((3, 0.75), (1, 2.4), (1, 24)):
        job_cost(rr_s, recordings, hours)


if __name__ == "__main__":
    main()
