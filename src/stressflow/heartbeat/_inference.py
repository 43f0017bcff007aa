"""Tests over the cohort: between conditions, and of ratings against the heart."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from stressflow.statistics import holm
from stressflow.study.model import Rating

_MOST_CONDITIONS_FOR_ALL_PAIRS = 5
_WELCH_COLUMNS = ["condition", "reference", "mean_s", "reference_mean_s", "ci_low", "ci_high", "t", "df", "p"]
_LINE_COLUMNS = ["rating", "scope", "n", "r", "slope", "slope_low", "slope_high", "intercept", "p"]


def condition_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Each (condition, reference): all pairs of a few conditions, or each of many against the first."""
    pairs = [(later, earlier) for earlier, later in combinations(names, 2)]
    return pairs if len(names) <= _MOST_CONDITIONS_FOR_ALL_PAIRS else pairs[: len(names) - 1]


def welch_tests(conditions: pd.DataFrame, pairs: Sequence[tuple[str, str]]) -> pd.DataFrame:
    """Welch's test of mean RR for each pair, as if the two conditions had been different people's."""
    rows = []
    for pair in pairs:
        a, b = (conditions.loc[conditions["condition"] == name, "mean_rr_s"].dropna() for name in pair)
        row = [*pair, a.mean(), b.mean()]
        if min(len(a), len(b)) > 1 and np.ptp(a) + np.ptp(b) > 0:
            test = stats.ttest_ind(a, b, equal_var=False)
            row += [*test.confidence_interval(), test.statistic, test.df, test.pvalue]
        rows.append(dict(zip(_WELCH_COLUMNS, row, strict=False)))
    return pd.DataFrame(rows, columns=_WELCH_COLUMNS)


def rated(conditions: pd.DataFrame, ratings: Sequence[Rating]) -> pd.DataFrame:
    """A row for each rating of a condition whose mean RR is known."""
    rows = [(rating.subject, rating.condition, rating.name, rating.value) for rating in ratings]
    table = pd.DataFrame(rows, columns=["subject", "condition", "rating", "value"])
    return table.merge(conditions[["subject", "condition", "mean_rr_s", "mean_hr_bpm"]]).dropna()


def rating_lines(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The least-squares line of each rating on a measure: `pooled` over all rows, and `within` subjects.

    Within subjects, each has an intercept of their own, and r is the repeated-measures correlation.
    `p_holm` is adjusted over the ratings.
    """
    rows = []
    for rating, own in table.groupby("rating", sort=False):
        for scope, groups in (("pooled", np.zeros(len(own))), ("within", own["subject"].to_numpy())):
            rows.append({"rating": rating, "scope": scope, **_line(own[[measure, "value"]], groups)})
    lines = pd.DataFrame(rows, columns=_LINE_COLUMNS)
    lines.loc[lines["scope"] == "within", "intercept"] = np.nan
    return lines.assign(p_holm=lines.groupby("scope")["p"].transform(holm))


def _line(points: pd.DataFrame, groups: np.ndarray) -> dict[str, float]:
    grouped = points.groupby(groups)
    df = len(points) - grouped.ngroups - 1
    if df < 1 or not (grouped.nunique().max() > 1).all():
        return {"n": len(points)}
    x, y = (points - grouped.transform("mean")).to_numpy().T
    slope = x @ y / (x @ x)
    error = np.sqrt(((y - slope * x) ** 2).sum() / df / (x @ x))
    margin = stats.t.ppf(0.975, df) * error
    mean_x, mean_y = points.mean()
    return {
        "n": len(points),
        "r": x @ y / np.sqrt((x @ x) * (y @ y)),
        "slope": slope,
        "slope_low": slope - margin,
        "slope_high": slope + margin,
        "intercept": mean_y - slope * mean_x,
        "p": 2 * stats.t.sf(abs(slope) / error, df) if error > 0 else 0.0,
    }
