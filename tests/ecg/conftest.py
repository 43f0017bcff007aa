import numpy as np
import pytest

from stressflow.io.model import Waveform
from stressflow.signals.ecg import process_ecg
from stressflow.study.settings.ecg import EcgSettings


class Heart:
    """Simulated ECG with known beat times: each wave is a Gaussian, and the R wave is 1 high."""

    @staticmethod
    def beats_s(duration_s=60.0, bpm=70.0, seed=0):
        rng = np.random.default_rng(seed)
        mean_s = 60 / bpm
        steps = np.arange(int(1.2 * duration_s / mean_s) + 2)
        rr_s = mean_s * (1 + 0.04 * np.sin(1.3 * steps) + 0.01 * rng.standard_normal(len(steps)))
        times_s = np.cumsum(rr_s) - 0.4 * mean_s
        return times_s[times_s < duration_s - 0.15]

    @staticmethod
    def ecg(beats_s, duration_s=60.0, rate_hz=250.0, heights=1.0, t_wave=(0.3, 0.05), wide=(), noise=0.01, seed=0):
        """`t_wave` is its height and SD in seconds. `wide` lists the beats that are ventricular."""
        time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
        values = noise * np.random.default_rng(seed).standard_normal(len(time_s))
        values += 0.2 * np.sin(2 * np.pi * 0.2 * time_s)
        pace = np.sqrt(min(np.median(np.diff(beats_s)), 1.2))
        sinus = [(-0.17 * pace, 0.12, 0.022), (-0.03, -0.1, 0.009), (0, 1, 0.011), (0.03, -0.22, 0.01)]
        sinus.append((0.29 * pace, t_wave[0], t_wave[1] * pace))
        ventricular = [(0, -1.4, 0.03), (0.28 * pace, 0.5, 0.06)]
        for index, (beat_s, height) in enumerate(zip(beats_s, np.resize(heights, len(beats_s)), strict=True)):
            near = slice(*np.searchsorted(time_s, [beat_s - 0.4, beat_s + 0.7]))
            for lag_s, size, sd_s in ventricular if index in wide else sinus:
                values[near] += height * size * np.exp(-0.5 * ((time_s[near] - beat_s - lag_s) / sd_s) ** 2)
        return values

    @staticmethod
    def process(values, rate_hz=250.0, edits=(), **settings):
        return process_ecg(Waveform(values, rate_hz), EcgSettings(**settings), edits)


@pytest.fixture(scope="session")
def heart():
    return Heart
