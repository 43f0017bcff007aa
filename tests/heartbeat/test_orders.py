import numpy as np
import pytest

from stressflow.heartbeat.orders import aic_from_rss, akaike_weights, compare_orders
from stressflow.study.settings.heartbeat import HeartbeatSettings

TABLE_VI_RSS = [
    4.969178895, 4.875707165, 4.839201449, 4.840060028, 4.858406205,
    4.92381276, 5.037730883, 5.17404193, 5.296918466, 5.444247691,
]  # fmt: skip


def assert_no_divergence(comparison, nn):
    assert (comparison.fits["reason"] == "").all() and len(comparison.fits) == 20
    assert np.isfinite(comparison.fits[["ks", "aic", "aic_rss", "log_density"]].to_numpy(float)).all()
    for tracks in comparison.tracks.values():
        for track in tracks:
            later = np.flatnonzero(np.isfinite(nn))[1:]
            assert ((track.mu_s[later] > 0) & (track.mu_s[later] < 3 * np.nanmax(nn))).all()
            assert ((track.kappa_s[later] > 0) & np.isfinite(track.kappa_s[later])).all()


def test_table_vi_of_the_paper():
    aic = aic_from_rss(TABLE_VI_RSS, 2907, np.arange(2, 12))
    assert aic[2] == pytest.approx(-18591.35572, abs=1e-4)
    assert akaike_weights(aic)[2:4] == pytest.approx([0.778, 0.221], abs=5e-4)


def test_likelihood_aic_rejects_too_low_an_order_and_supports_the_true_one(simulate):
    fits = compare_orders(*simulate(2500, seed=1), HeartbeatSettings(order=2, highest_order=5)).fits
    assert fits.loc[fits["order"] < 2, "delta_aic"].min() > 50
    assert fits.loc[fits["order"] == 2, "delta_aic"].max() < 10
    assert fits.loc[fits["selected"], "delta_aic"].tolist() == [0, 0]


def test_breaks_cost_no_further_intervals_and_count_as_left_out(simulate):
    time, nn = simulate(501)
    nn[[0, 100, 101, 300]] = np.nan
    comparison = compare_orders(time, nn, HeartbeatSettings())
    left_out = comparison.fits.groupby("model")["left_out"].agg(["min", "max"])
    np.testing.assert_allclose(left_out, [[3 / 500] * 2, [4 / 500] * 2])
    for tracks in comparison.tracks.values():
        assert tracks[9].mu_s[102:111].tolist() == [tracks[lag].mu_s[102 + lag] for lag in range(9)]


def test_orders_that_the_intervals_cannot_bear_have_a_reason(simulate):
    time, nn = simulate(12)
    fits = compare_orders(time, nn, HeartbeatSettings()).fits
    assert fits["ks"].notna().tolist() == (fits["order"] <= 2).tolist() == (fits["reason"] == "").tolist()
    assert fits.groupby("model")["selected"].sum().tolist() == [1, 1]


@pytest.mark.parametrize("seed", range(8))
def test_no_fit_diverges_on_damaged_intervals(simulate, seed):
    rng = np.random.default_rng(seed)
    _, nn = simulate(300, kappa_s=10 ** rng.uniform(2.5, 5.5), seed=seed)
    nn = np.round(nn * 250) / 250
    nn[rng.integers(300, size=seed * 3)] *= rng.choice([0.2, 0.5, 2, 5], seed * 3)
    nn[40:100] = nn[40]
    time = nn.cumsum() + 7200 * (np.arange(300) >= 150)
    nn[150] = np.nan
    assert_no_divergence(compare_orders(time, nn, HeartbeatSettings()), nn)


def test_no_fit_diverges_on_the_beats_of_table_vii(shared):
    time = np.loadtxt(shared / "data/swell/pp07_interruptions_beats.txt")
    nn = np.diff(time, prepend=np.nan)
    comparison = compare_orders(time, nn, HeartbeatSettings())
    assert_no_divergence(comparison, nn)
    assert comparison.fits["mean_rr_s"].tolist() == pytest.approx([0.875] * 20, abs=0.005)
