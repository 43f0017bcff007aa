"""Paired comparisons of conditions, which several analyses report."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

_COLUMNS = ["condition", "reference", "subjects", "higher", "difference", "ci_low", "ci_high", "dz", "t", "p"]


def holm(p_values: ArrayLike) -> NDArray[np.float64]:
    """Holm's step-down adjustment. A missing p-value stays missing and does not count as a test."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(p.shape, np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def paired_contrasts(table: pd.DataFrame, value: str, pairs: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """Paired t tests of `value` for each (condition, reference), from a row a subject and condition.

    `difference` is condition less reference, with its 95% interval; `higher` counts the subjects in whom it is
    positive; `dz` is Cohen's effect size; `p_holm` is adjusted over the pairs. `reason` explains an empty test.
    """
    wide = table.pivot(index="subject", columns="condition", values=value)
    rows = []
    for condition, reference in pairs:
        both = wide.reindex(columns=[condition, reference]).dropna().to_numpy(dtype=float)
        rows.append({"condition": condition, "reference": reference, **_paired_test(both[:, 0] - both[:, 1])})
    contrasts = pd.DataFrame(rows, columns=[*_COLUMNS, "reason"])
    contrasts.insert(len(_COLUMNS), "p_holm", holm(contrasts["p"]))
    return contrasts


def _paired_test(differences: NDArray[np.float64]) -> dict[str, object]:
    n = len(differences)
    row = {"subjects": n, "higher": int((differences > 0).sum()), "difference": differences.mean() if n else np.nan}
    if n < 2:
        return {**row, "reason": "needs two subjects with both conditions"}
    if np.ptp(differences) == 0:
        return {**row, "reason": "the differences do not vary"}
    test = stats.ttest_1samp(differences, 0.0)
    low, high = test.confidence_interval()
    dz = differences.mean() / differences.std(ddof=1)
    return {**row, "ci_low": low, "ci_high": high, "dz": dz, "t": test.statistic, "p": test.pvalue, "reason": ""}
