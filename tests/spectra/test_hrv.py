import numpy as np
import pytest

from stressflow.signals.hrv import TIME_DOMAIN, five_minute_segments, time_domain

NEUROKIT = {
    "mean_nn_ms": "MeanNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "sdsd_ms": "SDSD", "cvnn": "CVNN", "cvsd": "CVSD",
    "median_nn_ms": "MedianNN", "mad_nn_ms": "MadNN", "mcvnn": "MCVNN", "iqr_nn_ms": "IQRNN", "p20_nn_ms": "Prc20NN",
    "p80_nn_ms": "Prc80NN", "min_nn_ms": "MinNN", "max_nn_ms": "MaxNN",
}  # fmt: skip


def test_agrees_with_neurokit():
    nk = pytest.importorskip("neurokit2")
    peaks = np.random.default_rng(0).integers(700, 900, 200).cumsum()
    theirs, ours = nk.hrv_time(peaks, sampling_rate=1000).iloc[0], time_domain(np.diff(peaks) / 1000)
    assert {name: ours[name] for name in NEUROKIT} == pytest.approx(
        {a: theirs[f"HRV_{b}"] for a, b in NEUROKIT.items()}
    )


def test_no_difference_spans_a_break_and_50_ms_is_not_over_50():
    measures = time_domain(np.array([0.80, 0.85, 0.79, np.nan, 1.20, 1.21]))
    assert measures["rmssd_ms"] == pytest.approx(np.sqrt((50**2 + 60**2 + 10**2) / 3))
    assert (measures["pnn50"], measures["pnn20"]) == pytest.approx((100 / 3, 200 / 3))


def test_a_triangular_histogram_gives_its_base():
    counts = [1, 2, 3, 4, 5, 4, 3, 2, 1]
    measures = time_domain(np.repeat((100.5 + np.arange(9)) / 128, counts))
    assert (measures["tinn_ms"], measures["hti"]) == pytest.approx((10 * 1000 / 128, 25 / 5))


@pytest.mark.parametrize(("nn_s", "known"), [([], 0), ([np.nan], 0), ([0.8], 6)])
def test_too_few_intervals_give_empty_values(nn_s, known):
    measures = time_domain(np.array(nn_s))
    assert tuple(measures) == TIME_DOMAIN
    assert np.isfinite(list(measures.values())).sum() == known


def test_five_minute_segments_leave_out_the_unfilled(make_beats):
    beats = make_beats(1250, (50, 0.1), mean_s=lambda time_s: 0.7 + 0.1 * (time_s // 300))
    beats.label[(beats.time_s > 400) & (beats.time_s < 500)] = "noise"
    means_ms, deviations_ms = five_minute_segments(beats.time_s, beats.nn_s).T
    assert means_ms == pytest.approx([700, 900, 1000], abs=3)
    assert deviations_ms == pytest.approx([50 / np.sqrt(2)] * 3, rel=0.03)
