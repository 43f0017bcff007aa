from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from stressflow.errors import InputError
from stressflow.heartbeat import _published_kernel
from stressflow.heartbeat.filters import track_published
from stressflow.pointprocess.fit import history_matrix
from stressflow.study.settings.heartbeat import HeartbeatSettings


def numerical_intensity(w, state, past, steps):
    """log λ from SciPy, with its gradient and Hessian in the whole state by central differences."""
    shifts = np.diag(steps)
    signs = np.array([1, 0, -1])[:, None, None]
    points = state + (signs * shifts)[:, None, :, None] + (signs * shifts)[None, :, None, :]
    mu, kappa = points[..., :-1] @ past, points[..., -1]
    value = stats.invgauss.logpdf(w, mu / kappa, scale=kappa) - stats.invgauss.logsf(w, mu / kappa, scale=kappa)
    hessian = (value[0, 0] - value[0, 2] - value[2, 0] + value[2, 2]) / (4 * np.outer(steps, steps))
    return value[1, 1, 0, 0], (value[0, 1, :, 0] - value[2, 1, :, 0]) / (2 * steps), hessian


def test_kernel_agrees_with_full_matrices_and_numerical_derivatives_in_every_bin(simulate):
    time, nn = simulate(6)
    history, rows, bin_s = history_matrix(nn, 2), np.arange(2, 6), 0.01
    state, covariance = np.array([0.25, 0.85, -0.15, 500.0]), np.diag([1e-4, 1e-4, 1e-4, 2500.0])
    noise, steps = np.array([3e-7, 1e-8, 1e-8, 1.0]), np.array([1e-4, 1e-4, 1e-4, 0.5])
    ours, our_covariance, start = state.copy(), covariance.copy(), state.copy()
    _published_kernel.run_filter(time, nn, history, rows, ours, our_covariance, noise, bin_s, np.empty((0, 3)))
    for k in rows:
        edges = np.append(np.arange(0, nn[k], bin_s), nn[k])
        for left, right in pairwise(edges):
            value, gradient, hessian = numerical_intensity((left + right) / 2, state, history[k], steps)
            mass = np.exp(value) * (right - left)
            score, information = -mass * gradient, mass * (np.outer(gradient, gradient) + hessian)
            if right == nn[k]:
                _, gradient, hessian = numerical_intensity(right, state, history[k], steps)
                score, information = score + gradient, information - hessian
            covariance = covariance + np.diag(noise) * (right - left) / bin_s
            covariance = np.linalg.inv(np.linalg.inv(covariance) + information)
            state = state + covariance @ score
    assert ours - start == pytest.approx(state - start, rel=1e-3)
    assert our_covariance == pytest.approx(covariance, rel=2e-3)


def test_parameters_are_recovered_from_a_wrong_start(simulate):
    time, nn = simulate(4000)
    state, covariance = np.array([0.5, 0.4, 0.0, 450.0]), np.diag([0.01, 0.02, 0.02, 2e4])
    noise = np.array([0, 0, 0, 1e-3])
    arguments = time, nn, history_matrix(nn, 2), np.arange(2, 4000), state, covariance, noise, 0.005
    _published_kernel.run_filter(*arguments, np.empty((0, 3)))
    assert state[:3] == pytest.approx([0.24, 0.9, -0.2], abs=0.04)
    assert state[3] == pytest.approx(600, rel=0.1)


@pytest.mark.parametrize("bin_s", [0.001, 0.005, 0.02])
def test_the_mean_has_no_offset_at_any_bin_width(simulate, bin_s):
    time, nn = simulate(2000)
    track = track_published(time, nn, 9, HeartbeatSettings(bin_s=bin_s, intercept_noise=6e-5 * bin_s))
    assert abs(np.nanmean(track.mu_s - nn)) < 0.001


def test_a_change_of_level_is_followed():
    nn = np.random.default_rng(1).wald(np.repeat([0.9, 0.7], 300), 1500)
    mu = track_published(nn.cumsum(), nn, 0).mu_s
    assert (mu[200:300].mean(), mu[500:].mean()) == pytest.approx((0.9, 0.7), abs=0.01)


def test_bins_cover_each_interval_and_end_where_the_next_prediction_starts(simulate):
    time, nn = simulate(50)
    track = track_published(time, nn, 0, keep_bins=True)
    assert 0 < np.diff(track.bins[:, 0]).min() <= np.diff(track.bins[:, 0]).max() < 0.005 + 1e-9
    at_beats = track.bins[np.searchsorted(track.bins[:, 0], time[:-1] - 1e-9)]
    np.testing.assert_allclose(at_beats, np.c_[time[:-1], track.mu_s[1:], track.kappa_s[1:]])


@pytest.mark.parametrize("seed", range(12))
def test_the_covariance_stays_positive_definite_through_gross_outliers(simulate, seed):
    rng = np.random.default_rng(seed)
    _, nn = simulate(400, kappa_s=10 ** rng.uniform(2.5, 5), seed=seed)
    nn[rng.integers(400, size=20)] *= rng.choice([0.1, 0.5, 2, 6], 20)
    state, covariance = np.array([0.24, 0.9, -0.2, 2000.0]), np.diag([1e-2, 1e-2, 1e-2, 1e6])
    arguments = nn.cumsum(), nn, history_matrix(nn, 2), np.arange(2, 400), state, covariance
    states, mu, _ = _published_kernel.run_filter(*arguments, np.array([3e-7, 4e-13, 4e-13, 0]), 0.005, np.empty((0, 3)))
    assert np.isfinite(states[2:]).all() and (mu[2:] > 0).all() and (states[2:, -1] > 0.1).all()
    assert np.linalg.eigvalsh(covariance).min() > 0


def test_intervals_in_the_wrong_unit_or_number_are_refused(simulate):
    time, nn = simulate(50)
    with pytest.raises(InputError, match="seconds"):
        track_published(time, nn * 1000, 1)
    with pytest.raises(InputError, match="time of the beat"):
        track_published(time[1:], nn, 1)
