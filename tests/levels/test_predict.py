import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stressflow.errors import InputError
from stressflow.levels._cohort import study_model
from stressflow.levels._windows import CALIBRATION_STRETCH
from stressflow.levels.model import load_model, save_model
from stressflow.levels.predict import predict
from stressflow.levels.windows import subject_windows
from stressflow.signals.model import Quality, Recording
from stressflow.study.model import Event
from stressflow.study.settings import SignalsSettings
from stressflow.study.settings.ecg import EcgSettings

FIRST_MINUTE = [Event("r", 0, 60, "")]
FORMAT_1 = Path(__file__).with_name("model_format_1.json")


@pytest.fixture(scope="module")
def model(cohort, conditions, quick):
    return study_model(
        cohort, conditions.levels, quick, SignalsSettings(EcgSettings(detector="pan_tompkins")), "s", True
    )


def test_a_saved_model_comes_back_the_same(model, tmp_path):
    save_model(model, tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == model


def test_a_file_of_the_first_format_opens_and_means_what_it_meant(person):
    (recording,) = person(20)[1]
    table = predict(load_model(FORMAT_1), [recording], FIRST_MINUTE, step_s=60).set_index("start_s")
    rr_s, time_s = recording.beats.rr_s, recording.beats.time_s
    rise = np.log(np.nanmean(rr_s[time_s < 60]) / rr_s[(time_s >= 300) & (time_s < 360)].mean())
    assert table["p_task"][300] == pytest.approx(1 / (1 + np.exp(-2 * (rise - 0.05) / 0.1 - 0.5)))


@pytest.mark.parametrize(("signals", "used"), [(("beats", "rsp", "eda"), "heart+rsp+eda"), (("beats",), "heart")])
def test_a_new_persons_levels_are_followed_with_the_signals_they_have(model, person, signals, used):
    table = predict(model, person(21, signals=signals)[1], FIRST_MINUTE).set_index("start_s")
    assert list(table.index[table["reason"] == CALIBRATION_STRETCH]) == [0, 10, 20, 30, 40, 50]
    assert table.filter(like="p_").loc[:50].isna().all(axis=None)
    assert table.filter(like="p_").loc[60:].sum(axis=1).to_numpy() == pytest.approx(1)
    assert set(table["signals"].loc[60:]) == {used}
    assert table["predicted"][[100, 210, 330]].tolist() == list(model.headlines["baseline"].classes)


@pytest.mark.parametrize("calibration", ["baseline", "none"])
def test_predict_treats_a_window_as_training_did(model, person, conditions, quick, calibration):
    subject, recordings = person(22)
    windows = subject_windows(subject, recordings, conditions, quick).query("calibration == @calibration")
    got = predict(model, recordings, subject.events[:1] if calibration == "baseline" else (), step_s=60)
    assert set(got["calibration"]) == {calibration}
    np.testing.assert_allclose(got.filter(like="p_"), model.headlines[calibration].probabilities(windows)[0])


def test_what_cannot_be_scored_has_a_reason(model, person):
    (recording,) = person(23, signals=("beats",))[1]
    label = np.where(abs(recording.beats.time_s - 270) < 30, "noise", "normal")
    recordings = [
        replace(recording, beats=replace(recording.beats, label=label)),
        replace(recording, name="short", quality={"beats": Quality("ok", 1, "", 10)}),
        Recording("broken", {"ecg": Quality("failed", 0, "x.edf is truncated")}),
    ]
    table = predict(model, recordings, FIRST_MINUTE, step_s=60).set_index(["recording", "start_s"])
    assert "normal intervals" in table["reason"]["r", 240]
    assert "shorter than a window" in table["reason"]["short", 0]
    assert "truncated" in table["reason"]["broken", 0]
    assert (table["p_rest"].isna() == (table["reason"] != "")).all()


@pytest.mark.parametrize(
    ("baseline", "cause"),
    [
        ([], "needs a baseline"),
        ([Event("other", 0, 60, "")], "not among the recordings"),
        ([Event("r", 0, 20, "")], "no whole window"),
        ([Event("r", 9000, 60, "")], "no whole window"),
        ([Event("r", -5, 60, "")], "0 s or later"),
    ],
)
def test_a_bad_baseline_is_refused(person, baseline, cause):
    with pytest.raises(InputError, match=cause):
        predict(load_model(FORMAT_1), person(24)[1], baseline)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "upgrade"),
        ('"kind"', "", "not a model"),
        ('"log_heart_rate"', '"pulse"', "unknown pulse"),
        ('"scale": [0.1]', '"scale": [0]', "do not fit"),
        ('"scale": [0.1]', '"scale": ["a"]', "damaged"),
        ('"centre": [0.05]', '"centre": [0.05, 1]', "do not fit"),
        ('"baseline"', '"recording"', "make no sense"),
        ('"window_s"', '"window"', "lacks 'window_s'"),
        ('"detector"', '"finder"', "unknown signal setting finder"),
    ],
)
def test_a_bad_model_file_is_refused_by_name(tmp_path, old, new, cause):
    (path := tmp_path / "mine.json").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"mine.json: .*{cause}"):
        load_model(path)


def test_a_study_without_a_model_says_why(cohort, conditions, quick, tmp_path):
    resting = cohort[cohort["condition"] == "rest"]
    save_model(study_model(resting, conditions.levels, quick, SignalsSettings(), "s", True), tmp_path / "model.json")
    assert json.loads((tmp_path / "model.json").read_text())["format"] == 1
    with pytest.raises(InputError, match="two classes"):
        load_model(tmp_path / "model.json")
