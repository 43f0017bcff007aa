import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stressflow.heartbeat._inference import condition_pairs, rating_lines, welch_tests


def test_welch_gives_table_ii_from_samples_with_its_moments():
    # The two variances follow from the table's t and degrees of freedom.
    squared_error = ((0.8596520 - 0.8036233) / 1.5849) ** 2
    share = (1 + np.sqrt(2 * 20 / 38.031 - 1)) / 2
    unit = stats.zscore(np.arange(21.0), ddof=1) * np.sqrt(21 * squared_error)
    values = np.r_[0.8596520 + unit * np.sqrt(1 - share), 0.8036233 + unit * np.sqrt(share)]
    test = welch_tests(pd.DataFrame({"condition": np.repeat(["i", "n"], 21), "mean_rr_s": values}), [("i", "n")])
    assert test.loc[0, ["p", "ci_low", "ci_high"]].tolist() == pytest.approx([0.1213, -0.015535, 0.127592], abs=5e-5)


def test_lines_agree_with_scipy_and_with_a_model_of_subject_intercepts():
    formula = pytest.importorskip("statsmodels.formula.api")
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"subject": np.repeat(list("abcdef"), 3), "rating": "stress", "x": rng.normal(size=18)})
    table = table.assign(value=table["x"] + np.repeat(rng.normal(size=6), 3) + rng.normal(size=18)).iloc[2:]
    pooled, within = rating_lines(table, "x").itertuples()
    line = stats.linregress(table["x"], table["value"])
    assert (pooled.slope, pooled.intercept, pooled.r, pooled.p) == pytest.approx(line[:4])
    model = formula.ols("value ~ x + C(subject)", table).fit()
    expected = model.params["x"], *model.conf_int().loc["x"], model.pvalues["x"]
    assert (within.slope, within.slope_low, within.slope_high, within.p) == pytest.approx(expected)


def test_a_rating_that_never_changes_within_a_subject_has_no_within_line():
    table = pd.DataFrame({"subject": list("aabbcc"), "rating": "age", "x": range(6), "value": [1, 1, 3, 3, 2, 2]})
    assert rating_lines(table, "x")["r"].notna().tolist() == [True, False]


def test_many_conditions_are_compared_with_the_first_only():
    assert condition_pairs("abc") == [("b", "a"), ("c", "a"), ("c", "b")]
    assert condition_pairs("abcdef") == [(name, "a") for name in "bcdef"]
