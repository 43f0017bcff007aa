"""Accuracy, timing jitter and cost of every beat detector on the MIT-BIH and noise stress test records.

python benchmarks/detectors.py          the default, the papers' two, and the peers as their users run them
python benchmarks/detectors.py --all    also each NeuroKit2 detector that the `detector` setting offers (slow)
python benchmarks/detectors.py --more   the default on the second leads, and with the noise added to other records
python benchmarks/detectors.py --scale  cost of long and fast-sampled recordings
"""

import argparse
import time
import tracemalloc
from dataclasses import dataclass
from importlib.util import find_spec

import neurokit2
import numpy as np
import wfdb
from _measure import cpu_seconds, shared

from stressflow.io.model import Waveform
from stressflow.signals.ecg import process_ecg
from stressflow.study.settings.ecg import NEUROKIT_DETECTORS, EcgSettings

RATE_HZ = 360
TOLERANCE_S = 0.1
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")


@dataclass(frozen=True)
class Record:
    values: np.ndarray
    beats_s: np.ndarray


def read(folder, channel=0):
    records = {}
    for header in sorted(shared("data", folder).glob("*.hea")):
        stem = str(header.with_suffix(""))
        marks = wfdb.rdann(stem, "atr")
        values = wfdb.rdrecord(stem, channels=[channel]).p_signal[:, 0]
        records[header.stem] = Record(values, marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)] / RATE_HZ)
    return records


def ours(detector):
    def detect(values):
        beats = process_ecg(Waveform(values, RATE_HZ), EcgSettings(detector=detector))[1]
        return np.empty(0) if beats is None else beats.time_s

    return detect


def neurokit_peer(values):
    cleaned = neurokit2.ecg_clean(values, sampling_rate=RATE_HZ)
    return neurokit2.ecg_peaks(cleaned, sampling_rate=RATE_HZ)[1]["ECG_R_Peaks"] / RATE_HZ


def sleepecg_peer(values):
    import sleepecg

    return sleepecg.detect_heartbeats(values, RATE_HZ) / RATE_HZ


def errors_s(found_s, true_s):
    """The timing error of each annotated beat that has a detection of its own within the tolerance."""
    if len(found_s) < 2:
        return np.empty(0)
    nearest = np.clip(np.searchsorted(found_s, true_s), 1, len(found_s) - 1)
    nearest -= true_s - found_s[nearest - 1] < found_s[nearest] - true_s
    error_s = found_s[nearest] - true_s
    close = np.abs(error_s) <= TOLERANCE_S
    return error_s[close][np.unique(nearest[close], return_index=True)[1]]


def compare(title, records, detectors):
    """Jitter is the SD of the timing error within a record. The detectors take turns, so that load hits all alike."""
    print(f"\n{title}: {len(records)} records, {sum(len(r.beats_s) for r in records.values())} beats")
    print(f"{'':24}     F1  false missed  jitter ms (median, mean)  CPU s  no beats")
    rows = {name: [] for name in detectors}
    for detect in detectors.values():
        detect(next(iter(records.values())).values[: 400 * RATE_HZ])
    for record in records.values():
        for name, detect in detectors.items():
            started = time.process_time()
            found_s = detect(record.values)
            cost_s = time.process_time() - started
            error_s = errors_s(found_s, record.beats_s)
            hits, jitter_ms = len(error_s), 1000 * error_s.std() if len(error_s) else np.nan
            rows[name].append((hits, len(found_s) - hits, len(record.beats_s) - hits, cost_s, not hits, jitter_ms))
    for name, row in rows.items():
        hits, false, missed, cost_s, empty, _ = np.sum(row, axis=0)
        jitter_ms = np.array(row)[:, -1]
        print(
            f"{name:24} {2 * hits / (2 * hits + false + missed):.4f} {false:6.0f} {missed:6.0f}"
            f" {np.nanmedian(jitter_ms):17.1f} {np.nanmean(jitter_ms):7.1f} {cost_s:6.2f} {empty:9.0f}"
        )


def with_noise(mitdb, nstdb, name):
    """The record at the six noise levels: record 118's noise, scaled to this record's QRS amplitude."""

    def height(record):
        samples = np.rint(record.beats_s[1:301] * RATE_HZ).astype(int)
        return np.median(np.ptp(record.values[samples[:, None] + np.arange(-18, 19)], axis=1))

    record, gain = mitdb[name], height(mitdb[name]) / height(mitdb["118"])
    return {
        level: Record(record.values + gain * (noisy.values - mitdb["118"].values), record.beats_s)
        for level, noisy in nstdb.items()
    }


def scale(values):
    for hours, rate_hz in ((0.75, 2048), (2.4, 250), (24, 250)):
        once = np.interp(np.arange(0, len(values) / RATE_HZ, 1 / rate_hz), np.arange(len(values)) / RATE_HZ, values)
        waveform = Waveform(np.resize(once, int(hours * 3600 * rate_hz)), rate_hz)
        cost_s = cpu_seconds(lambda waveform=waveform: process_ecg(waveform, EcgSettings()))
        tracemalloc.start()
        process_ecg(waveform, EcgSettings())
        peak_mb = (tracemalloc.get_traced_memory()[1] + waveform.values.nbytes) / 1e6
        tracemalloc.stop()
        print(f"{hours:g} h at {rate_hz} Hz: {cost_s:.2f} s of CPU, {peak_mb:.0f} MB of arrays")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for option in ("--all", "--more", "--scale"):
        parser.add_argument(option, action="store_true")
    options = parser.parse_args()
    mitdb, nstdb = read("mitdb"), read("nstdb")
    detectors = {"default": ours("default"), "NeuroKit2 clean, peaks": neurokit_peer}
    if options.scale:
        scale(mitdb["101"].values)
    elif options.more:
        compare("mitdb, second lead", read("mitdb", channel=1), detectors)
        for name in ("119", "115", "122", "215"):
            compare(f"{name} with added noise", with_noise(mitdb, nstdb, name), detectors)
    else:
        if find_spec("sleepecg"):
            detectors["SleepECG"] = sleepecg_peer
        names = ("pan_tompkins", "moriet_mahoudeaux", *(NEUROKIT_DETECTORS if options.all else ("neurokit",)))
        detectors |= {name: ours(name) for name in names}
        compare("mitdb", mitdb, detectors)
        compare("nstdb", nstdb, detectors)


if __name__ == "__main__":
    main()
