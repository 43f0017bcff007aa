import numpy as np
import pytest

from stressflow.io.model import Waveform
from stressflow.signals.masks import grade
from stressflow.signals.model import ECG_RATE_HZ, Beats, Recording


@pytest.fixture(scope="session")
def make_recording():
    def make(name, duration_s, rr_s=0.8, t_wave=0.3, masks=(), seed=0, breathing_hz=0.25):
        """A made-up ECG of R and T waves, with its true beats."""
        rng, beat_s = np.random.default_rng(seed), [0.3]
        while beat_s[-1] < duration_s - 1.2 * rr_s:
            swing = 0.05 * np.sin(2 * np.pi * breathing_hz * beat_s[-1]) + rng.normal(0, 0.005)
            beat_s.append(beat_s[-1] + rr_s * (1 + swing))
        since_s = np.arange(round(duration_s * ECG_RATE_HZ))[:, None] / ECG_RATE_HZ - beat_s
        waves = np.exp(-((since_s / 0.015) ** 2)) + t_wave * np.exp(-(((since_s - 0.22) / 0.05) ** 2))
        ecg = Waveform(waves.sum(axis=1) + rng.normal(0, 0.02, len(waves)), ECG_RATE_HZ)
        beats = Beats(np.array(beat_s), np.diff(beat_s, prepend=np.nan), np.full(len(beat_s), "normal", "U8"))
        return Recording(name, {"ecg": grade(duration_s, masks)}, beats=beats, ecg=ecg)

    return make
