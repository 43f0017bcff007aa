"""The heartbeat intervals as the joint model takes them, with θ and κ in coordinates that an optimiser likes."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stressflow.arousal._kernels import Floats, Pieces
from stressflow.arousal._series import Series
from stressflow.errors import InputError
from stressflow.pointprocess.fit import fit_intervals, history_matrix

_FEWEST_INTERVALS_A_PARAMETER = 5
_KAPPA_RANGE = 20.0


@dataclass(frozen=True)
class Intervals:
    """The intervals with an unbroken history, each observed whole at the step in which it ends.

    Coordinates count roughly in standard errors from the fit without a state: the first moves log κ, and the others
    move θ along the columns of `directions`, which leave the average mean alone because the state carries that.
    """

    used: NDArray[np.bool_]
    step: NDArray[np.int64]
    w_s: Floats
    history: Floats
    first_theta: Floats
    first_kappa_s: float
    directions: Floats

    @property
    def _log_kappa_unit(self) -> float:
        return np.sqrt(2 / max(len(self.w_s), 1))

    @property
    def bounds(self) -> list[tuple[float, float]]:
        reach = np.log(_KAPPA_RANGE) / self._log_kappa_unit
        return [(-reach, reach), *[(-np.inf, np.inf)] * self.directions.shape[1]]

    @property
    def first_shift_variance_s2(self) -> float:
        """A drift that takes a few minutes to match the scatter of single intervals."""
        return float(np.clip(1e-3 / self.first_kappa_s, 1e-9, 1e-4))

    def theta(self, coordinates: Floats) -> Floats:
        return self.first_theta + self.directions @ coordinates[1:]

    def model(self, coordinates: Floats) -> tuple[Floats, float]:
        """Each interval's mean without the shift, and κ."""
        return self.history @ self.theta(coordinates), self.first_kappa_s * np.exp(
            coordinates[0] * self._log_kappa_unit
        )

    def slopes(self, by_log_kappa: float, by_mean: Floats) -> Floats:
        """A gradient in the coordinates."""
        return np.r_[by_log_kappa * self._log_kappa_unit, by_mean @ self.history @ self.directions]

    def mean_s(self, base_s: Floats, shift_s: Floats) -> Floats:
        """Each interval's mean, kept positive."""
        return np.maximum(base_s + shift_s[self.step], self.w_s / 4)

    def pieces(self, base_s: Floats, kappa_s: float) -> Pieces:
        count = len(self.w_s)
        return Pieces(self.step, np.zeros(count), self.w_s, np.ones(count, bool), base_s, np.full(count, kappa_s))


def usable_intervals(series: Series, highest_order: int) -> Intervals:
    """At the highest order that the intervals allow; none of them where they allow no order."""
    for order in range(highest_order, 0, -1):
        with suppress(InputError):
            fit = fit_intervals(series.nn_s, order)
            if fit.intervals < _FEWEST_INTERVALS_A_PARAMETER * (order + 4):
                continue
            used = ~np.isnan(fit.mu_s)
            history = history_matrix(series.nn_s, order)[used]
            centre = history[:, 1:].mean(axis=0)
            scaled = (history[:, 1:] - centre) * np.sqrt(fit.kappa_s / fit.mu_s[used, None] ** 3)
            lags = np.linalg.inv(np.linalg.cholesky(scaled.T @ scaled + np.eye(order))).T
            step, directions = series.end_steps[used].astype(np.int64), np.vstack([-centre @ lags, lags])
            return Intervals(used, step, series.nn_s[used], history, fit.theta, fit.kappa_s, directions)
    none = np.zeros(len(series.nn_s), dtype=bool)
    return Intervals(none, np.empty(0, np.int64), np.empty(0), np.empty((0, 1)), np.zeros(1), 1.0, np.empty((1, 0)))
