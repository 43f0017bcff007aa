from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate
from scipy.special import expit, logit

from stressflow.arousal.joint import fit_joint
from stressflow.arousal.model import Observations, Track, observe
from stressflow.arousal.published import ETA_GRID_S, fit_published
from stressflow.arousal.simulation import simulate_observations
from stressflow.errors import InputError
from stressflow.pointprocess.fit import fit_intervals
from stressflow.pointprocess.goodness import ks_bound, ks_distance, rescale
from stressflow.signals.model import NORMAL, Beats, Conductance, Responses
from stressflow.study.settings.arousal import ArousalSettings

SETTINGS = ArousalSettings()
either_model = pytest.mark.parametrize("fit_model", [fit_published, fit_joint])


def recovered(fit_model, **truth):
    """The fits, RMS error and coverage over a few simulations. benchmarks/arousal_recovery.py does fifty."""
    fits, errors, covered = [], [], []
    for seed in range(8):
        observations, log_odds = simulate_observations(seed, 1800, walk_variance=5e-4, **truth)
        fits.append(fit_model([observations], SETTINGS))
        track = fits[-1].tracks[0]
        errors.append(track.beta0 + track.state - log_odds)
        low, high = track.beta0 + track.corrected_limits
        covered.append((low < log_odds) & (log_odds < high))
    assert all(fit.converged for fit in fits)
    return fits, np.sqrt(np.mean(np.square(errors))), np.mean(covered)


def test_joint_model_recovers_a_linked_heart_and_beats_the_published_one():
    published, published_error, published_covered = recovered(fit_published, eta_s=-0.03)
    fits, error, covered = recovered(fit_joint, eta_s=-0.03)
    assert error < 0.75 * published_error
    assert min(covered, published_covered) > 0.9
    assert np.median([fit.eta_s for fit in fits]) == pytest.approx(-0.03, rel=0.25)
    assert np.median([fit.walk_variance for fit in fits]) == pytest.approx(5e-4, rel=0.5)
    assert np.mean([fit.hearts[0].kappa_s for fit in fits]) == pytest.approx(600, rel=0.05)
    np.testing.assert_allclose(np.mean([fit.hearts[0].theta[1:] for fit in fits], 0), [0.55, -0.15, 0, 0], atol=0.03)
    assert all(ks_distance(fit.tracks[0].rescaled) < ks_bound(fit.tracks[0].rescaled) for fit in fits)
    assert np.median([fit.heart_share for fit in fits]) > 0.5
    assert all(fit.eta_s in ETA_GRID_S and fit.heart_share < 1e-3 for fit in published)


@pytest.mark.parametrize("drift_variance_s2", [0, 5e-7])
def test_a_heart_that_ignores_the_state_does_no_harm(drift_variance_s2):
    truth = {"eta_s": 0, "drift_variance_s2": drift_variance_s2}
    fits, error, _ = recovered(fit_joint, **truth)
    assert error < 1.05 * recovered(fit_published, **truth)[1]
    assert np.median([fit.heart_share for fit in fits]) < 0.15


def test_a_heart_that_slows_with_the_state_gives_no_positive_eta():
    assert fit_joint([simulate_observations(0, 1200, walk_variance=1e-3, eta_s=0.03)[0]], SETTINGS).eta_s == 0


def test_published_order_is_that_of_least_ks():
    observations, _ = simulate_observations(5, 600)
    nn_s = observations.beats.nn_s[observations.beats.time_s < 600]
    fits = [fit_intervals(nn_s, order) for order in (1, 2, 3, 4)]
    best = min(fits, key=lambda fit: ks_distance(rescale(nn_s, fit.mu_s, fit.kappa_s)))
    np.testing.assert_allclose(fit_published([observations], SETTINGS).hearts[0].theta, best.theta)


@either_model
def test_p0_is_shared_so_that_recordings_keep_their_difference(fit_model):
    calm, busy = (Observations((np.arange(4800) % every == 20).astype(float)) for every in (160, 40))
    fit = fit_model([calm, busy], SETTINGS)
    assert [expit(track.beta0) for track in fit.tracks] == pytest.approx([150 / 9600] * 2)
    assert fit.tracks[1].state.mean() - fit.tracks[0].state.mean() == pytest.approx(np.log(4), abs=0.15)
    assert (fit.hearts, fit.heart_share) == ((None, None), 0)
    assert np.isnan(fit.eta_s)


@either_model
def test_a_masked_stretch_is_doubt_and_not_calm(fit_model):
    responses = (np.arange(7200) % 30 == 0).astype(float)
    responses[:1200] = 0
    responses[3600:6000] = np.nan
    track = fit_model([Observations(responses)], SETTINGS).tracks[0]
    assert track.state[4800] == pytest.approx(track.state[3000], abs=0.3)
    assert track.sd[4800] > 2 * track.sd[3000]


@either_model
@pytest.mark.parametrize("responses", [np.zeros(400), np.full(400, np.nan)])
def test_no_responses_is_said(fit_model, responses):
    with pytest.raises(InputError, match="no skin-conductance responses, so β0 is infinite"):
        fit_model([Observations(responses)], SETTINGS)


@either_model
def test_em_says_when_it_was_stopped(fit_model):
    fit = fit_model([simulate_observations(0, 600)[0]], replace(SETTINGS, max_iterations=1))
    assert (fit.converged, fit.iterations) == (False, 1)


@either_model
def test_no_history_spans_a_gap_or_a_rejected_beat(fit_model):
    observations, _ = simulate_observations(0, 600)
    beats = observations.beats
    beats.rr_s[100], beats.label[200] = np.nan, "extra"
    fit = fit_model([observations], SETTINGS)
    order, used = len(fit.hearts[0].theta) - 1, np.isfinite(fit.tracks[0].rescaled)
    assert (np.flatnonzero(~used[50:300]) + 50).tolist() == [*range(100, 101 + order), *range(200, 202 + order)]


@either_model
@pytest.mark.parametrize("rr_s", [np.full(300, 0.8), np.array([0.8, 0.7, 0.9]), np.full(300, np.nan), np.empty(0)])
def test_beats_that_allow_no_model_leave_the_responses_alone(fit_model, rr_s):
    responses = simulate_observations(0, 300)[0].responses
    beats = Beats(0.8 * np.arange(1, len(rr_s) + 1), rr_s, np.full(len(rr_s), NORMAL))
    fit, alone = (fit_model([Observations(responses, given)], SETTINGS) for given in (beats, None))
    assert fit.hearts == (None,)
    np.testing.assert_allclose(fit.tracks[0].state, alone.tracks[0].state)


@pytest.mark.parametrize("seed", range(15))
def test_odd_subjects_give_finite_states(seed):
    random, recordings = np.random.default_rng(seed), []
    for _ in range(random.integers(1, 4)):
        drawn, _ = simulate_observations(
            random.integers(1000),
            random.choice([5, 10, 60, 240]),
            walk_variance=random.choice([0, 1e-3, 3e-2]),
            responses_per_minute=random.choice([0.1, 3, 40]),
            eta_s=random.choice([0, -0.05]),
            kappa_s=random.choice([10, 600, 1e6]),
        )
        drawn.responses[random.random(len(drawn.responses)) < random.choice([0, 0.9])] = np.nan
        drawn.beats.rr_s[random.random(len(drawn.beats.rr_s)) < random.choice([0, 0.4])] = np.nan
        recordings.append(drawn if random.random() < 0.8 else Observations(drawn.responses))
    recordings[0].responses[3:5] = 1, 0
    for fit in (fit_published(recordings, SETTINGS), fit_joint(recordings, SETTINGS)):
        assert 0 <= fit.heart_share <= 1
        assert not fit.eta_s > 0
        for track, recording in zip(fit.tracks, recordings, strict=True):
            assert len(track.state) == len(recording.responses)
            assert np.isfinite(track.limits).all()
            assert (track.sd > 0).all()


def test_certainty_and_limits_are_those_of_the_corrected_eq_17():
    x, sd, beta0 = 0.4, 0.5, -3.0
    track = Track(np.array([x]), np.array([sd]), np.array([sd]), beta0, np.empty(0), np.empty(0))

    def density(p):
        return np.exp(-((logit(p) - beta0 - x) ** 2) / (2 * sd**2)) / (np.sqrt(2 * np.pi * sd**2) * p * (1 - p))

    assert track.certainty[0] == pytest.approx(integrate.quad(density, expit(beta0), 1)[0])
    assert integrate.quad(density, *track.probability_limits[:, 0])[0] == pytest.approx(0.95)


def test_masked_steps_and_the_second_after_them_are_not_observed():
    level, masked = np.ones(40), np.isin(np.arange(40), (20, 21))
    binned = observe(Conductance(level, level, level, level, masked), Responses(np.array([2.5]), np.ones(1))).responses
    assert np.flatnonzero(binned == 1).tolist() == [10]
    assert np.flatnonzero(np.isnan(binned)).tolist() == list(range(20, 26))
