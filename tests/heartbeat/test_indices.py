import numpy as np
import pytest
from scipy import signal, stats

from stressflow.heartbeat.filters import track_robust
from stressflow.heartbeat.indices import HF_HZ, LF_HZ, band_power_ms2, moments


def test_known_moments():
    known = moments(0.8, 1200.0)
    assert (known.sd_rr_s, known.mean_hr_bpm, known.sd_hr_bpm) == pytest.approx((0.020656, 75.05, 1.93778), rel=1e-5)


def test_heart_rate_moments_agree_with_a_sample():
    rate = 60 / stats.invgauss.rvs(0.8 / 10, scale=10, size=400_000, random_state=0)
    ours = moments(0.8, 10.0)
    assert (ours.mean_hr_bpm, ours.sd_hr_bpm) == pytest.approx((rate.mean(), rate.std()), rel=0.005)


def test_all_the_power_is_the_variance_of_the_process():
    power = band_power_ms2(np.array([[0.16, 0.8]]), np.array([0.8]), np.array([1200.0]), (0.0, 5.0))
    assert power == pytest.approx(1e6 * 0.8**3 / 1200 / (1 - 0.8**2))


def test_tracked_band_power_agrees_with_welchs_spectrum(simulate):
    time, nn = simulate(6000, theta=(0.32, 1.3, -0.7), kappa_s=2000.0)
    track = track_robust(time, nn, 9)
    frequency, density = signal.welch(1000 * nn, fs=1 / nn.mean(), nperseg=1024)
    for low, high in (LF_HZ, HF_HZ):
        expected = density[(frequency >= low) & (frequency < high)].sum() * frequency[1]
        ours = band_power_ms2(track.theta, track.mu_s, track.kappa_s, (low, high))
        assert np.nanmedian(ours) == pytest.approx(expected, rel=0.15)
