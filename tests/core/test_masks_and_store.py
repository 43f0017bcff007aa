import numpy as np
import pytest

from stressflow.io.model import Waveform
from stressflow.signals.masks import grade, merged, touches
from stressflow.signals.model import Beats, Mask, Recording, Responses
from stressflow.signals.store import load_recordings, save_recordings


@pytest.mark.parametrize("seed", range(10))
def test_masks_agree_with_a_grid(seed):
    rng = np.random.default_rng(seed)
    masks = [Mask(float(start), float(start + rng.integers(1, 15)), "noise") for start in rng.integers(0, 85, 6)]
    centres = np.arange(100) + 0.5
    masked = np.any([(centres > mask.start_s) & (centres < mask.end_s) for mask in masks], axis=0)
    assert np.diff(merged(masks)).sum() == masked.sum()
    assert grade(100.0, masks).usable_fraction == pytest.approx(1 - masked.mean())
    assert touches(masks, centres).tolist() == masked.tolist()
    assert touches(masks, centres[:-5], centres[5:]).tolist() == [masked[i : i + 6].any() for i in range(95)]


@pytest.mark.parametrize(("masked_s", "status"), [(5, "ok"), (30, "partial"), (100, "unusable")])
def test_status_follows_the_share_that_is_left(masked_s, status):
    quality = grade(100.0, [Mask(0, masked_s, "flat")])
    assert (quality.status, quality.reason) == (status, f"flat: {masked_s}.0 s")


def test_recordings_come_back_from_disk_as_they_were(tmp_path):
    times = 86_000 + np.array([0.123456, 0.9, 1.4, 2.6])
    beats = Beats(times, np.diff(times, prepend=np.nan), np.array(["normal", "normal", "ectopic", "normal"]))
    quality = {"ecg": grade(10.0, [Mask(1.0, 2.0, "flat")], polarity="inverted")}
    ecg = Waveform(np.arange(5.0), 250.0, "mV")
    no_responses = Responses(np.empty(0), np.empty(0))
    save_recordings(tmp_path, [Recording("NA", quality, beats, responses=no_responses, ecg=ecg), Recording("007", {})])
    first, second = load_recordings(tmp_path)
    assert (first.name, second.name, second.beats) == ("NA", "007", None)
    assert first.quality == quality
    assert first.beats.time_s == pytest.approx(times, abs=1e-6)
    assert first.beats.nn_s == pytest.approx([np.nan, 0.776544, np.nan, np.nan], nan_ok=True)
    assert (first.ecg.values.tolist(), first.ecg.unit, len(first.responses.peak_s)) == ([0, 1, 2, 3, 4], "mV", 0)
