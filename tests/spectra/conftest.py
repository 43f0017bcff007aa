import numpy as np
import pytest

from stressflow.signals.model import Beats


@pytest.fixture(scope="session")
def make_beats():
    """Beats whose interval is a mean, which may depend on time, plus sines of (amplitude in ms, Hz) and noise."""

    def make(duration_s, *sines, mean_s=0.8, noise_ms=0.0, seed=0):
        rng, time_s = np.random.default_rng(seed), [0.0]
        while (now_s := time_s[-1]) < duration_s:
            change_ms = sum(size * np.sin(2 * np.pi * hz * now_s) for size, hz in sines) + rng.normal(0, noise_ms)
            time_s.append(now_s + (mean_s(now_s) if callable(mean_s) else mean_s) + change_ms / 1000)
        return Beats(np.array(time_s), np.diff(time_s, prepend=np.nan), np.full(len(time_s), "normal", dtype="U12"))

    return make
