"""The real recordings."""

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly
from wfdb.processing import compare_annotations

from stressflow.io.read import read_beats, read_waveform
from stressflow.signals.beats import process_beats
from stressflow.signals.ecg import process_ecg
from stressflow.study.load import load_study
from stressflow.study.settings.ecg import EcgSettings


def sources(shared, name):
    study = load_study(shared / "studies" / name / "study.yaml", check_files=False)
    return {(subject.id, source.recording): source for subject in study.subjects for source in subject.sources}


@pytest.mark.parametrize(("folder", "least_f1"), [("mitdb", 0.995), ("nstdb", 0.92)])
def test_pooled_f1_by_wfdbs_own_scoring(heart, shared, folder, least_f1):
    hits = total = 0
    for header in sorted((shared / "data" / folder).glob("*.hea")):
        stem = str(header.with_suffix(""))
        marks = wfdb.rdann(stem, "atr")
        true = marks.sample[np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
        quality, beats, _ = heart.process(wfdb.rdrecord(stem, channels=[0]).p_signal[:, 0], 360)
        assert quality.usable_fraction > (0.8 if folder == "mitdb" else 0.5), header.name
        hits += compare_annotations(true, np.rint(beats.time_s * 360).astype(int), 36).tp
        total += len(true) + len(beats.time_s)
    assert 2 * hits / total >= least_f1


def test_eegmat_has_four_files_with_no_heartbeat_and_three_inverted_people(shared):
    quality = {key: process_ecg(read_waveform(one), EcgSettings())[0] for key, one in sources(shared, "eegmat").items()}
    unusable = {(subject[-2:], recording) for (subject, recording), one in quality.items() if not one.usable}
    assert unusable == {("02", "rest"), ("13", "rest"), ("20", "arithmetic"), ("35", "arithmetic")}
    assert sum(one.status == "ok" for one in quality.values()) == 68
    inverted = [subject[-2:] for (subject, _), one in quality.items() if one.details.get("polarity") == "inverted"]
    assert inverted == ["10", "10", "16", "16", "27", "27"]


@pytest.mark.parametrize("rate_hz", [100, 128, 2048])
def test_real_ecg_at_another_rate_gives_the_same_beats(heart, shared, rate_hz):
    for source in list(sources(shared, "eegmat").values())[1::7][:10]:
        values = read_waveform(source).values[: 55 * 500]
        expected = heart.process(values, 500)[1]
        beats = heart.process(resample_poly(values, rate_hz, 500), rate_hz)[1]
        assert beats.time_s[1:-1] == pytest.approx(expected.time_s[1:-1], abs=0.004)
        assert beats.rr_s[2:-1] == pytest.approx(expected.rr_s[2:-1], abs=0.001)


def test_screening_rejects_under_two_percent_of_swell(shared):
    series = [process_beats(read_beats(source), EcgSettings())[1] for source in sources(shared, "swell").values()]
    kept, known = (sum(np.isfinite(getattr(beats, part)).sum() for beats in series) for part in ("nn_s", "rr_s"))
    assert len(series) == 60
    assert 0 < 1 - kept / known < 0.02
