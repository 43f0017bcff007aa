"""The filter and smoother against brute force, and against the paper's equations written out."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage, optimize, stats
from scipy.special import expit

from stressflow.arousal import joint
from stressflow.arousal._intervals import usable_intervals
from stressflow.arousal._kernels import Sites, expected_heart_likelihood, forward_filter, smooth
from stressflow.arousal._series import join
from stressflow.arousal._sites import refine_sites
from stressflow.arousal.model import STEP_S, Observations
from stressflow.arousal.published import _split_at_steps, fit_published
from stressflow.arousal.simulation import simulate_observations
from stressflow.signals.model import Beats
from stressflow.study.settings.arousal import ArousalSettings

GRID = np.linspace(-9, 5, 701)
KAPPA_S, INITIAL_SD = 600.0, 0.3


def tied(variance, eta_s):
    return variance, variance * eta_s, variance * eta_s**2


def pieces_of(series, mean_s=0.8):
    return _split_at_steps(series, np.where(np.isnan(series.nn_s), np.nan, mean_s), np.full(len(series.nn_s), KAPPA_S))


def grid_filter(log_likelihoods, walk_variance):
    """The exact predicted and smoothed mean and SD on a grid of X."""

    def diffuse(density):
        return ndimage.gaussian_filter1d(density, np.sqrt(walk_variance) / (GRID[1] - GRID[0]), truncate=7)

    def moments(densities):
        densities = np.array(densities) / np.sum(densities, axis=1, keepdims=True)
        return densities @ GRID, np.sqrt(densities @ GRID**2 - (densities @ GRID) ** 2)

    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True))
    predicted, later = [stats.norm.pdf(GRID, scale=INITIAL_SD)], [np.ones_like(GRID)]
    for forward, backward in zip(likelihoods[:-1], likelihoods[:0:-1], strict=True):
        predicted.append(diffuse(predicted[-1] * forward / (predicted[-1] @ forward)))
        later.append(diffuse(later[-1] * backward / (later[-1] @ backward)))
    return moments(predicted), moments(np.array(predicted) * likelihoods * later[::-1])


def response_log_likelihoods(series):
    return np.nan_to_num(stats.bernoulli.logpmf(series.responses[:, None], expit(series.beta0 + GRID)))


def heart_log_likelihoods(beats_s, steps, eta_s):
    """Eq. 4 by brute force: a sum over 5 ms bins for each value of X, with SciPy's inverse Gaussian."""
    density = stats.invgauss((0.8 + eta_s * GRID) / KAPPA_S, scale=KAPPA_S)
    since_s = np.arange(1, 250)[:, None] * 0.005
    middle, end = (density.logpdf(time_s) - density.logsf(time_s) for time_s in (since_s - 0.0025, since_s))
    total, bins = np.zeros((steps, len(GRID))), np.rint(beats_s / 0.005).astype(int)
    for last, beat in pairwise(bins):
        np.subtract.at(total, np.arange(last, beat) // 50, np.exp(middle[: beat - last]) * 0.005)
        total[beat // 50] += end[beat - last - 1]
    return total


def modal_filter(log_likelihoods, walk_variance):
    """The predicted mean and SD when each step's posterior is taken as normal around its mode on the grid."""
    priors, width = [(0.0, INITIAL_SD**2)], GRID[1] - GRID[0]
    for log_likelihood in log_likelihoods[:-1]:
        log_posterior = log_likelihood - (GRID - priors[-1][0]) ** 2 / (2 * priors[-1][1])
        top = log_posterior.argmax()
        below, at, above = log_posterior[top - 1 : top + 2]
        variance = width**2 / (2 * at - below - above)
        priors.append((GRID[top] + variance * (above - below) / (2 * width), variance + walk_variance))
    return np.array(priors)[:, 0], np.sqrt(np.array(priors)[:, 1])


def worst_gaps(ours, theirs):
    """The largest gap between two means, in SDs, and between their SDs, as a share."""
    return np.array([np.abs((ours[0] - theirs[0]) / theirs[1]).max(), np.abs(ours[1] / theirs[1] - 1).max()])


def state_of(smoothed):
    return smoothed.mean[0], np.sqrt(smoothed.variance[0])


def simulated_series(eta_s, variance):
    """Four minutes, with the beats at the edges of 5 ms bins."""
    drawn, _ = simulate_observations(
        1, 240, walk_variance=variance, responses_per_minute=15, eta_s=eta_s, theta=(0.8,), kappa_s=KAPPA_S
    )
    beats_s = np.round(drawn.beats.time_s[drawn.beats.time_s < 239] / 0.005) * 0.005 + 1e-9
    beats = Beats(beats_s, np.diff(beats_s, prepend=np.nan), drawn.beats.label[: len(beats_s)])
    return join([Observations(drawn.responses, beats)])


@pytest.mark.parametrize(("eta_s", "normal_approximation"), [(-0.03, (0.15, 0.05)), (-1e-4, (0.35, 0.1))])
def test_filter_and_smoother_agree_with_a_grid_filter(eta_s, normal_approximation):
    """Eqs. 8 and 9 take the mode for the mean. That is all that separates them from the exact posterior."""
    variance = 1e-3
    series, walk, initial = simulated_series(eta_s, variance), tied(variance, eta_s), tied(INITIAL_SD**2, eta_s)
    sites = forward_filter(series.responses, series.starts, series.beta0, pieces_of(series), walk, initial)
    ours = smooth(sites, series.starts, walk, initial)
    predicted = ours.predicted / eta_s, np.sqrt(ours.predicted_variance) / -eta_s

    heart = heart_log_likelihoods(series.end_steps * STEP_S, len(series.starts), eta_s)
    log_likelihoods = response_log_likelihoods(series) + heart
    exact_predicted, exact_smoothed = grid_filter(log_likelihoods, variance)
    assert all(worst_gaps(predicted, modal_filter(log_likelihoods, variance)) < 0.01)
    assert all(worst_gaps(predicted, exact_predicted) < normal_approximation)
    assert all(worst_gaps(state_of(ours), exact_smoothed) < normal_approximation)


def test_joint_e_step_agrees_with_a_grid_filter():
    eta_s, variance = -0.03, 1e-3
    series, walk, initial = simulated_series(eta_s, variance), tied(variance, eta_s), tied(INITIAL_SD**2, eta_s)
    heart = usable_intervals(series, 1)
    pieces = heart.pieces(np.full(len(heart.w_s), 0.8), KAPPA_S)
    sites = forward_filter(series.responses, series.starts, series.beta0, pieces, walk, initial)
    log_likelihoods = response_log_likelihoods(series)
    log_likelihoods[heart.step] += stats.invgauss.logpdf(heart.w_s[:, None], (0.8 + eta_s * GRID) / KAPPA_S, 0, KAPPA_S)
    refined = state_of(refine_sites(series, sites, walk, initial)[1])
    assert all(worst_gaps(refined, grid_filter(log_likelihoods, variance)[1]) < 0.1)


def test_refined_sites_follow_the_grid_filter_through_a_long_silence_where_the_plain_filter_strays():
    responses = np.zeros(3000)
    responses[2000::40], responses[2400:2600] = 1, np.nan
    series, variance = join([Observations(responses)]), 2e-3
    walk, initial = tied(variance, 0.0), tied(INITIAL_SD**2, 0.0)
    sites = forward_filter(series.responses, series.starts, series.beta0, pieces_of(series), walk, initial)
    _, refined, settled = refine_sites(series, sites, walk, initial)
    exact = grid_filter(response_log_likelihoods(series), variance)[1]
    assert settled
    assert all(worst_gaps(state_of(refined), exact) < (0.01, 0.05))
    assert worst_gaps(state_of(smooth(sites, series.starts, walk, initial)), exact)[0] > 1


def test_published_fit_is_a_fixed_point_of_the_printed_equations():
    drawn, _ = simulate_observations(2, 600, walk_variance=2e-3, responses_per_minute=8)
    fit = fit_published([Observations(drawn.responses)], ArousalSettings())
    track, walk = fit.tracks[0], fit.walk_variance
    x, variance, prior = [], [], (0.0, 1.0)
    for response in drawn.responses:  # Eqs. 6 to 9.
        eq_8 = lambda z, m, mean, var: mean + var * (m - expit(track.beta0 + z)) - z  # noqa: E731
        x.append(optimize.brentq(eq_8, -20, 20, (response, *prior)))
        p = expit(track.beta0 + x[-1])
        variance.append(1 / (1 / prior[1] + p * (1 - p)))
        prior = x[-1], variance[-1] + walk
    gain = np.array(variance) / (np.array(variance) + walk)
    for k in range(len(x) - 2, -1, -1):  # Eqs. 10 to 12.
        x[k] += gain[k] * (x[k + 1] - x[k])
        variance[k] += gain[k] ** 2 * (variance[k + 1] - variance[k] - walk)
    np.testing.assert_allclose(track.state, x, atol=1e-6)
    np.testing.assert_allclose(track.sd**2, variance, rtol=1e-5)
    x, variance = np.array(x), np.array(variance)
    u, u_next = x**2 + variance, x[:-1] * x[1:] + gain[:-1] * variance[1:]  # Eqs. 13 to 15.
    assert np.mean(u[1:] - 2 * u_next + u[:-1]) == pytest.approx(walk, rel=1e-6)
    assert fit.converged


def test_smoother_of_two_walks_agrees_with_dense_algebra():
    random, steps = np.random.default_rng(0), 30
    starts = np.isin(np.arange(steps), (0, 18))
    seen = random.random((2, steps)) < 0.6
    sites = Sites(random.normal(size=(2, steps)) * seen, random.random((2, steps)) * seen)
    walk, initial = (0.3, -0.1, 0.2), (1.0, 0.2, 0.5)
    recording, age = np.cumsum(starts), np.r_[np.arange(18), np.arange(12)]
    same = recording[:, None] == recording
    prior = sum(
        np.kron([[xx, xh], [xh, hh]], part)
        for (xx, xh, hh), part in ((initial, same), (walk, same * np.minimum.outer(age, age)))
    )
    posterior = np.linalg.inv(np.linalg.inv(prior) + np.diag(sites.precision.ravel()))
    mean = posterior @ sites.linear.ravel()
    ours = smooth(sites, starts, walk, initial)
    np.testing.assert_allclose(ours.mean.ravel(), mean)
    np.testing.assert_allclose(ours.variance.ravel(), np.diag(posterior))
    evidence = (mean @ sites.linear.ravel() + np.linalg.slogdet(posterior)[1] - np.linalg.slogdet(prior)[1]) / 2
    assert ours.log_likelihood == pytest.approx(evidence)


def test_joint_gradient_agrees_with_differences():
    series = join([simulate_observations(3, 300)[0]])
    heart, initial = usable_intervals(series, 2), (1.0, 0.0, 0.04)
    parameters = np.array([np.log(5e-4), 0.6, np.log(1e-6), 0.5, -1.0, 0.7])
    base_s, kappa_s = heart.model(parameters[3:])
    pieces = heart.pieces(base_s, kappa_s)
    sites = forward_filter(series.responses, series.starts, series.beta0, pieces, joint._walk(parameters), initial)
    given = (sites, series, heart, base_s, initial)
    numerical = optimize.approx_fprime(parameters, lambda at: joint._cost(at, *given)[0], 1e-5)
    np.testing.assert_allclose(joint._cost(parameters, *given)[1], numerical, atol=1e-3)


def test_taylor_expanded_q_agrees_with_quadrature():
    series = join([simulate_observations(4, 120, theta=(0.8,), responses_per_minute=10)[0]])
    pieces, steps = pieces_of(series), round(120 / STEP_S)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    w_s = series.nn_s[~np.isnan(series.nn_s)]
    exact = [
        stats.invgauss.logpdf(w_s, (0.8 - 0.01 * (0.5 + 0.4 * node)) / KAPPA_S, scale=KAPPA_S).sum() for node in nodes
    ]
    ours = expected_heart_likelihood(pieces, -0.01, np.full(steps, 0.5), np.full(steps, 0.16))
    assert ours == pytest.approx(np.average(exact, weights=weights), abs=0.01)
