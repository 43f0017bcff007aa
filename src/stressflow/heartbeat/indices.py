"""Instantaneous measures of heart rate and its variability, from a filter's parameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

LF_HZ = (0.04, 0.15)
HF_HZ = (0.15, 0.4)
_STEP_HZ = 0.002
_BEATS_AT_ONCE = 2000


@dataclass(frozen=True)
class Moments:
    mean_rr_s: NDArray[np.float64]
    sd_rr_s: NDArray[np.float64]
    mean_hr_bpm: NDArray[np.float64]
    sd_hr_bpm: NDArray[np.float64]


def moments(mu_s: ArrayLike, kappa_s: ArrayLike) -> Moments:
    """Mean and SD of an inverse Gaussian interval w, and of the heart rate 60/w (Eqs. 13 to 16, corrected)."""
    mu, kappa = np.asarray(mu_s, dtype=float), np.asarray(kappa_s, dtype=float)
    mu_min, kappa_min = mu / 60, kappa / 60
    sd_hr = np.sqrt((2 * mu_min + kappa_min) / (mu_min * kappa_min**2))
    return Moments(mu, np.sqrt(mu**3 / kappa), 1 / mu_min + 1 / kappa_min, sd_hr)


def band_power_ms2(
    theta: NDArray[np.float64], mu_s: NDArray[np.float64], kappa_s: NDArray[np.float64], band_hz: tuple[float, float]
) -> NDArray[np.float64]:
    """Power in a band of the autoregressive spectrum that each row of θ defines, with beats μ seconds apart.

    The band ends at half the heart rate, beyond which beats hold no information.
    """
    points = round((band_hz[1] - band_hz[0]) / _STEP_HZ)
    power = np.empty(len(mu_s))
    for start in range(0, len(mu_s), _BEATS_AT_ONCE):
        part = slice(start, start + _BEATS_AT_ONCE)
        low, high = (np.minimum(edge * mu_s[part], 0.5) for edge in band_hz)
        angle = 2 * np.pi * (low[:, None] + (high - low)[:, None] * (np.arange(points) + 0.5) / points)
        turn, response = np.cos(angle) - 1j * np.sin(angle), np.zeros(angle.shape, complex)
        for coefficient in theta[part, :0:-1].T:
            response += coefficient[:, None]
            response *= turn
        power[part] = 2 * (high - low) * (1 / ((1 - response.real) ** 2 + response.imag**2)).mean(axis=1)
    return 1e6 * power * mu_s**3 / kappa_s
