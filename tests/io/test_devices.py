"""The formats that are text with a header or a sidecar: BIDS, OpenSignals and Empatica E4."""

import json

import numpy as np
import pytest

from stressflow.errors import InputError
from stressflow.io.read import (
    Annotation,
    SourceError,
    check_source,
    companion_files,
    describe,
    read_annotations,
    read_beats,
    read_waveform,
)

from . import writers
from .writers import signals, source


def test_the_nearest_bids_sidecar_wins_key_by_key(tmp_path):
    path = writers.bids(tmp_path, signals(), 250)
    (tmp_path / "sub-01" / "sub-01_physio.json").write_text('{"SamplingFrequency": 100}')
    (path.parent / "sub-01_task-maths_run-2_physio.json").write_text('{"SamplingFrequency": 1}')
    (tmp_path / "task-rest_physio.json").write_text("not even JSON")
    ecg = read_waveform(source(path))
    assert (ecg.rate_hz, ecg.unit) == (100, "mV")
    assert len(companion_files(path)) == 3


def test_a_sidecar_above_the_data_set_does_not_apply(tmp_path):
    path = writers.bids(tmp_path / "set", signals(), 250)
    (tmp_path / "set" / "task-maths_physio.json").rename(tmp_path / "task-maths_physio.json")
    with pytest.raises(SourceError, match="sampling rate"):
        read_waveform(source(path, channel="1"))


@pytest.mark.parametrize("start_s", [-1, 2])
def test_bids_samples_and_events_share_a_clock(start_s, tmp_path):
    path = writers.bids(tmp_path, signals(), 250, StartTime=start_s)
    events = "onset\tduration\ttrial_type\n2.5\tn/a\tbeep\n0\t2.5\tNA\nn/a\t1\tlost\n"
    path.with_name("sub-01_task-maths_run-1_events.tsv").write_text(events)
    assert read_annotations(path) == [Annotation(0, 2.5, "NA"), Annotation(2.5, 0, "beep")]
    ecg = read_waveform(source(path))
    assert ecg.values[625] == signals()["ECG"][625 - 250 * start_s]
    assert ecg.duration_s == check_source(source(path)) == 4 + start_s
    assert np.isnan(ecg.values).sum() == max(0, 250 * start_s)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"Columns": ["ECG"]}, "3 columns.*names 1"),
        ({"Columns": "ECG"}, "no list of `Columns`"),
        ({"SamplingFrequency": "fast"}, "SamplingFrequency.*fast"),
        ({"SamplingFrequency": None}, "set `rate_hz`"),
    ],
)
def test_a_wrong_bids_sidecar_is_named(fields, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        check_source(source(writers.bids(tmp_path, signals(), 250, **fields)))


def bitalino(sensor, **fields):
    device = {"device": "bitalino_rev", "sampling rate": 10, "column": ["nSeq", "I1", "A1"], "resolution": [4, 1, 10]}
    return {**device, "sensor": [sensor], **fields}


def opensignals_text(devices, rows):
    header = json.dumps({f"address {number}": device for number, device in enumerate(devices)})
    return f"# OpenSignals Text File Format\n# {header}\n# EndOfHeader\n" + "".join(f"{row}\t\n" for row in rows)


@pytest.mark.parametrize(
    ("device", "microsiemens"),
    [(bitalino("EDABITREV"), 0.75 * 3.3 / 0.132), (bitalino("EDABIT"), 4), (bitalino("EDA", convertedValues=1), 768)],
)
def test_opensignals_skin_conductance_follows_its_sensor(device, microsiemens, saved):
    path = saved(opensignals_text([device], [f"{n % 16}\t0\t768" for n in range(40)]), "a.txt")
    np.testing.assert_allclose(read_waveform(source(path, "eda")).values, np.full(40, microsiemens))


def test_opensignals_counts_are_not_taken_for_microsiemens(saved):
    path = saved(opensignals_text([bitalino("RAW")], ["0\t0\t5", "1\t0\t6"]), "a.txt")
    with pytest.raises(SourceError, match="'counts' is neither"):
        check_source(source(path, "eda", "A1"))


def test_samples_lost_by_the_wireless_link_stay_a_gap(saved):
    rows = [f"{n % 16}\t0\t{n}" for n in range(40) if n not in (5, 15, 16, 17)]
    values = read_waveform(source(saved(opensignals_text([bitalino("ECGBIT")], rows), "a.txt"))).values
    np.testing.assert_array_equal(values, [np.nan if n in (5, 15, 16, 17) else n for n in range(40)])


def test_opensignals_devices_stand_side_by_side(saved):
    devices = [bitalino("ECGBIT", position=1), bitalino("RESPBIT", position=0)]
    path = saved(opensignals_text(devices, [f"{n}\t0\t100\t{n}\t0\t200" for n in range(9)]), "a.txt")
    assert set(read_waveform(source(path, "ecg")).values) == {200}
    assert set(read_waveform(source(path, "rsp", "A1 of device 1")).values) == {100}


@pytest.mark.parametrize(
    "resave",
    [
        str,
        lambda text: f"Session 12, left wrist\n\n{text}",
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("\n", ",\r\n"),
    ],
)
def test_e4_files_share_the_clock_of_skin_conductance(resave, tmp_path):
    eda_file, ibi_file = writers.e4(tmp_path)
    for file in (eda_file, ibi_file):
        file.write_bytes(resave(file.read_text()).encode())
    eda, beats = read_waveform(source(eda_file, "eda")), read_beats(source(ibi_file, "intervals"))
    assert (describe(eda_file).format, eda.rate_hz, eda.values[0], len(eda.values)) == ("Empatica E4", 4, 1, 80)
    np.testing.assert_allclose(beats.time_s, [6.25, 7, 7.875, 13.375, 14, 14.75])
    np.testing.assert_allclose(beats.rr_s, [np.nan, 0.75, 0.875, np.nan, 0.625, 0.75])
    assert read_annotations(eda_file) == [Annotation(7.5, 0, "tag"), Annotation(15, 0, "tag")]
    assert companion_files(ibi_file) == [str(ibi_file), str(eda_file)]
