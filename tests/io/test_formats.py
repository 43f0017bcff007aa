"""What holds for every format."""

import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from stressflow.errors import InputError
from stressflow.io.read import (
    RECORDING_SUFFIXES,
    SourceError,
    check_source,
    companion_files,
    describe,
    read_annotations,
    read_waveform,
)

from . import writers
from .writers import WRITERS, signals, source

each_format = pytest.mark.parametrize("write", WRITERS)


def files_in(folder):
    return sorted(file for file in folder.rglob("*") if file.is_file())


@each_format
def test_what_was_written_is_read_in_standard_units(write, tmp_path):
    written = signals()
    path = write(tmp_path, written, 250)
    ecg = read_waveform(source(path, "ecg"))
    eda = read_waveform(source(path, "eda", unit="uS" if write is writers.eeglab else None))
    in_counts = write is writers.opensignals
    assert (ecg.rate_hz, ecg.unit, eda.rate_hz, eda.unit) == (250, "counts" if in_counts else "mV", 250, "µS")
    np.testing.assert_allclose(ecg.values / (1000 if in_counts else 1), written["ECG"], atol=1e-4)
    np.testing.assert_allclose(eda.values, written["EDA"], atol=3e-4)


@each_format
def test_the_header_tells_the_channels_and_the_files(write, tmp_path):
    path = write(tmp_path, signals(), 250)
    channels = [channel for channel in describe(path).channels if channel.kind]
    assert [(channel.kind, channel.rate_hz) for channel in channels] == [("ecg", 250), ("eda", 250), ("rsp", 250)]
    assert check_source(source(path)) == (None if write is writers.text else 4)
    assert path.name.lower().endswith(RECORDING_SUFFIXES)
    assert sorted(map(Path, companion_files(path))) == files_in(tmp_path)


@each_format
def test_a_stated_rate_overrides_the_file(write, tmp_path):
    assert read_waveform(source(write(tmp_path, signals(), 250), rate_hz=249.87)).rate_hz == 249.87


@each_format
@pytest.mark.parametrize("kept", [0, 0.1, 0.503, 0.9])
def test_a_truncated_file_is_an_error_that_names_it(write, kept, tmp_path):
    path = write(tmp_path, signals(), 250)
    largest = max(files_in(tmp_path), key=lambda file: file.stat().st_size)
    data = largest.read_bytes()
    end = int(kept * len(data))
    # These formats state no length, so only a cut inside a row can be seen.
    if end and write in (writers.text, writers.opensignals):
        end = data.index(b"\n", end) + 2
    if end and write is writers.brainvision:
        end |= 1
    largest.write_bytes(data[:end])
    with pytest.raises(InputError, match=f"{re.escape(path.name)}.*(truncated|empty|no samples)") as caught:
        read_waveform(source(path))
    assert not isinstance(caught.value, SourceError)


@each_format
def test_inputs_are_never_written_to(write, tmp_path):
    path = write(tmp_path, signals(), 250)

    def state():
        return [(file, file.stat().st_mtime_ns, file.read_bytes()) for file in files_in(tmp_path)]

    before = state()
    describe(path), companion_files(path), read_annotations(path), check_source(source(path))
    read_waveform(source(path)).values[:] = 0
    assert state() == before


@each_format
def test_a_misspelt_channel_gets_the_nearest_name(write, tmp_path):
    path = write(tmp_path, signals(), 250)
    name = next(channel.name for channel in describe(path).channels if channel.kind == "ecg")
    with pytest.raises(SourceError, match=re.escape(f"did you mean {name!r}")):
        check_source(source(path, channel=f"{name}x"))


@pytest.mark.parametrize("write", [writers.edf, writers.poly5])
def test_other_channels_do_not_fill_the_memory(write, tmp_path, monkeypatch):
    monkeypatch.setattr("stressflow.io._contents.BLOCK_BYTES", 1 << 16)
    path = write(tmp_path, signals(200_000), 250)
    tracemalloc.start()
    ecg = read_waveform(source(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * ecg.values.nbytes


@pytest.mark.parametrize("suffix", [*RECORDING_SUFFIXES, ".atr"])
def test_a_missing_file_is_named(suffix, tmp_path):
    path = tmp_path / f"absent{suffix}"
    with pytest.raises(InputError, match=r"absent.*no such file"):
        read_waveform(source(path))
    assert companion_files(path) == [str(path)]


@pytest.mark.parametrize(
    ("write", "suffix"), [(writers.wfdb, ".dat"), (writers.brainvision, ".eeg"), (writers.eeglab, ".fdt")]
)
def test_a_data_file_stands_for_its_header_and_is_named_if_missing(write, suffix, tmp_path):
    path = write(tmp_path, signals(), 250)
    data = path.with_suffix(suffix)
    assert describe(data) == describe(path)
    assert str(path) in companion_files(data)
    data.unlink()
    with pytest.raises(InputError, match=data.name):
        read_waveform(source(path))


@pytest.mark.parametrize(("name", "advice"), [("a.edf.gz", "unpack"), ("E4.zip", "unpack"), ("a.xlsx", "as CSV")])
def test_what_cannot_be_read_comes_with_advice(name, advice, saved):
    with pytest.raises(InputError, match=advice):
        describe(saved("data", name))


def test_importing_the_readers_loads_no_heavy_library():
    code = "import sys, stressflow.io.read; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "stressflow.io.read" in loaded
    assert not {"mne", "wfdb", "pandas", "scipy", "bioread", "openpyxl", "pyarrow"} & set(loaded)
