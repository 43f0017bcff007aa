from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from stressflow.signals.lomb import spectrogram
from stressflow.signals.model import Quality, Recording
from stressflow.spectra import _windows
from stressflow.spectra.indices import band_norms, ratio_above, window_indices
from stressflow.study.settings.spectra import SpectraSettings

SETTINGS = SpectraSettings()
LF_BINS = 22


def test_l2_l1_runs_from_root_k_when_flat_to_k_for_one_line(make_beats):
    found = spectrogram(make_beats(60, noise_ms=20), [0, 1], 30)
    density = np.zeros_like(found.density)
    density[0], density[1, 20] = 7, 7
    norms = band_norms(replace(found, density=density))
    assert norms["l1"] == pytest.approx([7, 7 / LF_BINS])
    assert norms["l2"] == pytest.approx([7 * np.sqrt(LF_BINS), 7])
    assert norms["l2_l1"] == pytest.approx([np.sqrt(LF_BINS), LF_BINS])


@pytest.mark.parametrize("seed", range(5))
def test_ratios_ignore_scale_and_keep_their_bounds(make_beats, seed):
    beats = make_beats(200, (20, 0.1), noise_ms=15, seed=seed)
    plain, _ = window_indices(beats, 200, SETTINGS)
    doubled, _ = window_indices(replace(beats, rr_s=2 * beats.rr_s - 0.8), 200, SETTINGS)
    for name in ("l2_l1", "short_l2_l1", "lf_hf"):
        np.testing.assert_allclose(doubled[name], plain[name], rtol=1e-6)
    for name in ("l2_l1", "short_l2_l1"):
        assert np.sqrt(LF_BINS) <= plain[name].min() and plain[name].max() <= LF_BINS
    assert doubled["l2"].mean() == pytest.approx(4 * plain["l2"].mean(), rel=0.01)
    np.testing.assert_allclose(0.11 * plain["l1"], plain["lf_ms2"])


def test_the_short_window_takes_breathing_for_lf(make_beats):
    slow, breathing = (window_indices(make_beats(200, (50, hz)), 200, SETTINGS)[0] for hz in (0.06, 0.2))
    assert slow["l1"].mean() > 10 * breathing["l1"].mean()
    assert slow["short_l1"].mean() < breathing["short_l1"].mean()


def test_windows_are_centred_and_stay_inside_the_recording(make_beats):
    beats = make_beats(200, noise_ms=5, mean_s=lambda time_s: 1.0 if time_s < 100 else 0.5)
    table, found = window_indices(beats, 200, SETTINGS)
    table = table.set_index("time_s")
    assert table.loc[[84, 100, 117], "heart_rate_bpm"].to_list() == pytest.approx([60, 90, 120], abs=2)
    for name, first_s in (("short_l1", 3), ("l1", 15), ("tapered_lf_ms2", 30)):
        assert list(table[name].dropna().index) == list(range(first_s, 201 - first_s))
    assert list(np.isnan(found.density[:, 0])) == list(table["reason"] != "")


def test_band_edges_follow_the_settings(make_beats):
    beats = make_beats(200, (50, 0.55), mean_s=0.4)
    for hf_to_hz, power_ms2 in ((0.4, 0), (1.0, 1250)):
        table, _ = window_indices(beats, 200, replace(SETTINGS, hf_to_hz=hf_to_hz))
        assert table["tapered_hf_ms2"].mean() == pytest.approx(power_ms2, abs=25)


def test_ratio_above():
    values = np.array([1, 2, np.nan, 3, 4])
    assert [ratio_above(values, threshold) for threshold in (0, 2, 4)] == [1, 0.7, 0]
    assert np.isnan([ratio_above(values, np.nan), ratio_above(values[2:3], 1), ratio_above(values[:0], 1)]).all()


def test_pieces_join_without_a_seam(make_beats, tmp_path, monkeypatch):
    beats = make_beats(400, noise_ms=30)
    beats.label[np.random.default_rng(0).random(len(beats.label)) < 0.08] = "ectopic"
    whole, found = window_indices(beats, 400, SETTINGS)
    monkeypatch.setattr(_windows, "_STEPS_A_PIECE", 7)
    joined = _windows.write_windows(tmp_path, [Recording("a", {"beats": Quality("ok", 1, "", 400)}, beats)], SETTINGS)
    pd.testing.assert_frame_equal(joined.drop(columns="recording"), whole, rtol=1e-6)
    np.testing.assert_allclose(pd.read_parquet(tmp_path / "spectrogram.parquet").iloc[:, 2:], found.density, rtol=1e-4)
