import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from stressflow.statistics import holm, paired_contrasts


@pytest.mark.parametrize("seed", range(5))
def test_holm_agrees_with_statsmodels(seed):
    p = np.random.default_rng(seed).uniform(0, 0.3, 7)
    assert holm(p) == pytest.approx(multipletests(p, method="holm")[1])


def test_a_missing_p_value_is_not_counted_as_a_test():
    assert holm([0.01, np.nan, 0.04]) == pytest.approx([0.02, np.nan, 0.04], nan_ok=True)


def long_table(**conditions):
    rows = [(f"s{i}", name, value) for name, values in conditions.items() for i, value in enumerate(values)]
    return pd.DataFrame(rows, columns=["subject", "condition", "value"])


def test_contrasts_pair_by_subject_and_agree_with_scipy():
    rest, task = np.random.default_rng(1).normal(size=(2, 12))
    table = long_table(rest=rest, task=task[:10]).sample(frac=1, random_state=0)
    (row,) = paired_contrasts(table, "value", [("task", "rest")]).itertuples()
    expected = stats.ttest_rel(task[:10], rest[:10])
    assert (row.subjects, row.higher) == (10, np.sum(task[:10] > rest[:10]))
    assert (row.t, row.p, row.dz) == pytest.approx((expected.statistic, expected.pvalue, expected.statistic / 10**0.5))
    assert (row.ci_low, row.ci_high) == pytest.approx(tuple(expected.confidence_interval()))


def test_a_test_that_cannot_be_made_says_why():
    table = long_table(rest=[1.0, 2.0], one=[3.0], same=[2.0, 3.0])
    contrasts = paired_contrasts(table, "value", [("one", "rest"), ("same", "rest"), ("absent", "rest")])
    assert contrasts["p"].isna().all()
    assert [reason.split()[0] for reason in contrasts["reason"]] == ["needs", "the", "needs"]
