"""Fitting the headline model: few features, standardised, and a regularised linear classifier."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

from stressflow.levels._windows import usable
from stressflow.levels.features import FEATURE_SETS, SIGNALS
from stressflow.levels.model import Headline, LinearRule
from stressflow.study.settings.levels import LevelsSettings


def fit_headline(windows: pd.DataFrame, classes: Sequence[str], settings: LevelsSettings) -> Headline:
    """Fit to windows of one calibration, labelled by `condition`. Classes without a usable window are left out.

    Each combination of signals gets a rule of its own, so a window is scored from the signals that it has, and their
    absence tells nothing. A combination needs every class, and half the windows of its best-covered signal.
    """
    features = {
        signal: [name for name in FEATURE_SETS[settings.headline_features] if name in names]
        for signal, names in SIGNALS.items()
    }
    good = usable(windows)[[signal for signal in SIGNALS if features[signal]]]
    met = tuple(name for name in classes if name in set(windows["condition"][good.any(axis=1)]))
    labels, rules = pd.Index(met).get_indexer(windows["condition"]), []
    by_coverage = list(good.sum().sort_values(ascending=False, kind="stable").index)
    for size in range(len(by_coverage), 0, -1):
        for signals in combinations(by_coverage, size):
            rows = good[list(signals)].all(axis=1).to_numpy() & (labels >= 0)
            if len(set(labels[rows])) == len(met) > 1 and 2 * rows.sum() >= good[signals[0]].sum():
                ordered = tuple(signal for signal in SIGNALS if signal in signals)
                columns = [name for signal in ordered for name in features[signal]]
                rules.append(_fit_rule(ordered, windows.loc[rows, columns], labels[rows], settings.headline_c))
    return Headline(met, tuple(rules))


def _fit_rule(signals: tuple[str, ...], table: pd.DataFrame, labels: NDArray[np.intp], c: float) -> LinearRule:
    table = table.dropna(axis=1, how="all")
    centre, spread = table.mean(), table.std(ddof=0)
    scale = spread.where(spread > 1e-9, 1.0)
    fitted = LogisticRegression(C=c, class_weight="balanced", max_iter=1000)
    fitted.fit(((table - centre) / scale).fillna(0).to_numpy(), labels)
    weights, intercepts = fitted.coef_, fitted.intercept_
    if len(weights) == 1:  # With two classes, scikit-learn gives only the second's log odds.
        weights, intercepts = np.vstack([-weights, weights]) / 2, np.append(-intercepts, intercepts) / 2
    rows = tuple(map(tuple, weights.tolist()))
    return LinearRule(signals, tuple(table), tuple(centre), tuple(scale), rows, tuple(intercepts.tolist()))
