"""The inverse Gaussian distribution of an interval `w`, with mean `mu` and shape `kappa`, all in seconds.

Every function takes positive scalars and can be called from Python or from a numba kernel. Derivatives come as
(value, ∂μ, ∂κ, ∂μμ, ∂μκ, ∂κκ).
"""

import math

from numba import njit

Derivatives = tuple[float, float, float, float, float, float]

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_ASYMPTOTIC_FROM = 25.0


@njit(cache=True, error_model="numpy")
def log_density(w: float, mu: float, kappa: float) -> float:
    return 0.5 * math.log(kappa / w**3) - _LOG_ROOT_2PI - 0.5 * kappa * (w - mu) ** 2 / (mu * mu * w)


@njit(cache=True, error_model="numpy")
def log_density_derivatives(w: float, mu: float, kappa: float) -> Derivatives:
    slope = (w - mu) / mu**3
    d_kappa = 0.5 / kappa - 0.5 * (w - mu) ** 2 / (mu * mu * w)
    return log_density(w, mu, kappa), kappa * slope, d_kappa, kappa * (2 * mu - 3 * w) / mu**4, slope, -0.5 / kappa**2


@njit(cache=True, error_model="numpy")
def _mills_ratio(x: float) -> float:
    """The normal tail over the normal density, for x ≥ 0."""
    if x < _ASYMPTOTIC_FROM:
        return 0.5 * math.erfc(x * _ROOT_HALF) * math.exp(0.5 * x * x + _LOG_ROOT_2PI)
    y = 1 / (x * x)
    return (1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y * (1 - 9 * y * (1 - 11 * y)))))) / x


@njit(cache=True, error_model="numpy")
def _tail(a: float, mills_b: float) -> tuple[float, float]:
    """log S and φ(a)/S. The usual S = Φ(−a) − exp(2κ/μ) Φ(−b) overflows; it equals φ(a) (R(a) − R(b))."""
    if a < 0:
        normal = math.exp(-0.5 * a * a - _LOG_ROOT_2PI)
        below = 0.5 * math.erfc(-a * _ROOT_HALF) + normal * mills_b
        return math.log1p(-below), normal / (1 - below)
    difference = _mills_ratio(a) - mills_b
    return math.log(difference) - 0.5 * a * a - _LOG_ROOT_2PI, 1 / difference


@njit(cache=True, error_model="numpy")
def log_survival(w: float, mu: float, kappa: float) -> float:
    """Log of the chance that the interval outlasts `w`: accurate in both tails, and 0 for `w` ≤ 0."""
    if w <= 0:
        return 0.0
    root = math.sqrt(kappa / w)
    return _tail(root * (w / mu - 1), _mills_ratio(root * (w / mu + 1)))[0]


@njit(cache=True, error_model="numpy")
def log_survival_derivatives(w: float, mu: float, kappa: float) -> Derivatives:
    if w <= 0:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    root = math.sqrt(kappa / w)
    a, b = root * (w / mu - 1), root * (w / mu + 1)
    mills_b = _mills_ratio(b)
    value, normal = _tail(a, mills_b)
    # The second term of S and its derivatives, each over S.
    term = normal * mills_b
    scale = 2 * kappa / (mu * mu)
    term_mu = normal * root * w / (mu * mu) - scale * term
    term_kappa = 2 * term / mu - 0.5 * normal * b / kappa
    d_mu = scale * term
    d_kappa = normal / (root * w) - 2 * term / mu
    d_mu_mu = scale * term_mu - 2 * d_mu / mu - d_mu * d_mu
    d_mu_kappa = d_mu / kappa + scale * term_kappa - d_mu * d_kappa
    d_kappa_kappa = -0.5 * normal * (a * a + 1) / (kappa * root * w) - 2 * term_kappa / mu - d_kappa * d_kappa
    return value, d_mu, d_kappa, d_mu_mu, d_mu_kappa, d_kappa_kappa


@njit(cache=True, error_model="numpy")
def log_intensity_derivatives(w: float, mu: float, kappa: float) -> Derivatives:
    """log λ = log f − log S, the conditional intensity `w` seconds after a beat, and its derivatives."""
    f, s = log_density_derivatives(w, mu, kappa), log_survival_derivatives(w, mu, kappa)
    return f[0] - s[0], f[1] - s[1], f[2] - s[2], f[3] - s[3], f[4] - s[4], f[5] - s[5]
