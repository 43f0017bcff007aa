import numpy as np
import pytest
from scipy import integrate, stats

from stressflow.pointprocess import density

CASES = [(w, mu, kappa) for mu, kappa in [(0.8, 1200.0), (0.5, 20.0), (1.2, 1.0)] for w in mu * np.r_[0.9, 1, 1.05, 2]]


@pytest.mark.parametrize(("w", "mu", "kappa"), CASES)
def test_density_and_survival_agree_with_scipy(w, mu, kappa):
    reference = stats.invgauss(mu / kappa, scale=kappa)
    assert density.log_density(w, mu, kappa) == pytest.approx(reference.logpdf(w), rel=1e-10)
    assert density.log_survival(w, mu, kappa) == pytest.approx(reference.logsf(w), rel=1e-8)
    assert log_intensity_derivatives(w, mu, kappa)[0] == pytest.approx(reference.logpdf(w) - reference.logsf(w))


def test_density_integrates_to_one():
    assert integrate.quad(lambda w: np.exp(density.log_density(w, 0.8, 1200.0)), 0.5, 1.2)[0] == pytest.approx(1)


def log_intensity_derivatives(*point):
    intensity, *derivatives = density.intensity_with_log_derivatives(*point)
    return np.log(intensity), *derivatives


@pytest.mark.parametrize(
    "function", [density.log_density_derivatives, density.log_survival_derivatives, log_intensity_derivatives]
)
@pytest.mark.parametrize(("w", "mu", "kappa"), CASES)
def test_derivatives_agree_with_numerical_ones(function, w, mu, kappa):
    _, d_mu, d_kappa, d_mu_mu, d_mu_kappa, d_kappa_kappa = function(w, mu, kappa)
    by_mu = np.subtract(function(w, mu + 1e-6, kappa), function(w, mu - 1e-6, kappa)) / 2e-6
    by_kappa = np.subtract(function(w, mu, kappa * 1.001), function(w, mu, kappa * 0.999)) / (0.002 * kappa)
    assert [d_mu, d_mu_mu, d_mu_kappa] == pytest.approx(by_mu[:3], rel=1e-4, abs=1e-6)
    assert [d_kappa, d_mu_kappa] == pytest.approx(by_kappa[:2], rel=1e-4, abs=1e-9)
    assert d_kappa_kappa * kappa**2 == pytest.approx(by_kappa[2] * kappa**2, rel=1e-3, abs=1e-4)


def test_survival_is_finite_and_falls_far_into_both_tails():
    for kappa in (0.5, 1e3, 1e6):
        values = np.array([density.log_survival_derivatives(w, 0.8, kappa) for w in np.geomspace(1e-3, 60, 300)])
        assert np.isfinite(values).all()
        assert (np.diff(values[:, 0]) <= 0).all()
    assert density.log_survival(0.0, 0.8, 1e3) == 0
