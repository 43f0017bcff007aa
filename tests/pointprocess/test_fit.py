import numpy as np
import pytest
from scipy import optimize, stats

from stressflow.errors import InputError
from stressflow.pointprocess import goodness
from stressflow.pointprocess.fit import fit_intervals, has_history, history_matrix


def test_no_history_spans_a_break():
    nn = np.array([1.0, 2, np.nan, 4, 5, 6])
    nan = np.nan
    expected = [[1, nan, nan], [1, 1, nan], [1, 2, 1], [1, nan, nan], [1, 4, nan], [1, 5, 4]]
    np.testing.assert_array_equal(history_matrix(nn, 2), expected)
    assert has_history(nn, 1).tolist() == [False, True, False, False, True, True]


def test_fit_is_the_maximum_of_scipys_likelihood():
    rng, nn = np.random.default_rng(1), [0.8]
    for _ in range(400):
        nn.append(rng.wald(0.3 + 0.6 * nn[-1], 100))
    nn = np.array(nn)

    def cost(x):
        return -stats.invgauss.logpdf(nn[1:], (x[0] + x[1] * nn[:-1]) / np.exp(x[2]), scale=np.exp(x[2])).sum()

    best = optimize.minimize(cost, [0.3, 0.6, 4.6], method="Nelder-Mead", options={"xatol": 1e-7})
    fit = fit_intervals(nn, 1)
    assert [*fit.theta, np.log(fit.kappa_s), -fit.log_likelihood] == pytest.approx([*best.x, best.fun], abs=1e-5)
    assert fit_intervals(nn, 0).theta == pytest.approx([nn.mean()])
    assert fit_intervals(nn, 1, has_history(nn, 9)).intervals == len(nn) - 9


@pytest.mark.parametrize(("nn", "reason"), [([], "needs"), ([0.8, 0.9] * 2, "needs"), ([0.8] * 50, "no random")])
def test_what_cannot_be_fitted_says_why(nn, reason):
    with pytest.raises(InputError, match=reason):
        fit_intervals(np.array(nn), 2)


@pytest.mark.parametrize(
    ("order", "kappa", "log_likelihood", "ks"), [(1, 216.118, 5551.233, 0.0553), (9, 230.374, 5660.949, 0.0588)]
)
def test_known_fits_of_participant_7(shared, order, kappa, log_likelihood, ks):
    nn = np.diff(np.loadtxt(shared / "data/swell/pp07_interruptions_beats.txt"))
    fit = fit_intervals(nn, order)
    rescaled = goodness.rescale(nn, fit.mu_s, fit.kappa_s)
    assert (fit.kappa_s, fit.log_likelihood) == pytest.approx((kappa, log_likelihood), abs=1e-3)
    assert (goodness.ks_distance(rescaled), goodness.ks_bound(rescaled)) == pytest.approx((ks, 0.0222), abs=5e-5)
    if order == 1:
        assert fit.theta == pytest.approx([0.132496, 0.848562], abs=1e-6)


def test_ks_distance_agrees_with_scipy_and_skips_what_was_left_out():
    values = np.random.default_rng(2).beta(1.2, 1, 200)
    assert goodness.ks_distance(np.r_[np.nan, values]) == pytest.approx(stats.kstest(values, "uniform").statistic)
    assert np.isnan([goodness.ks_distance(values[:0]), goodness.ks_bound(values[:0])]).all()


def test_autocorrelation_finds_dependence_and_keeps_its_bound_across_breaks():
    rng = np.random.default_rng(3)
    noise = rng.normal(size=20_001)
    moving_average = stats.norm.cdf((noise[1:] + noise[:-1]) / np.sqrt(2))
    assert goodness.autocorrelation(moving_average, 2) == pytest.approx([0.5, 0], abs=0.02)
    independent = np.where(rng.random(20_000) < 0.01, np.nan, rng.random(20_000))
    outside = np.abs(goodness.autocorrelation(independent, 300)) > goodness.autocorrelation_bound(independent)
    assert 0.02 < outside.mean() < 0.09
    assert np.isnan(goodness.autocorrelation(np.array([0.2, np.nan, 0.7, np.nan, 0.4]), 2)).all()
