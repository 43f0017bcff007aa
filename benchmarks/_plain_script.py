"""What a lab would write for itself: beats, sliding spectra and a point-process fit for each EDF file in the folder.

It fits one order of one model and one spectrogram, where the workflow fits ten orders of two models and three.
"""

from pathlib import Path

import edfio
import neurokit2 as nk
import numpy as np
import pandas as pd
import pointprocess
from scipy.signal import lombscargle

FREQUENCIES_HZ = np.arange(0.0425, 0.4, 0.005)
LOW = FREQUENCIES_HZ < 0.15

rows = []
for path in sorted(Path().glob("*.edf")):
    channel = edfio.read_edf(path).signals[0]
    rate_hz = int(channel.sampling_frequency)
    peaks = nk.ecg_findpeaks(nk.ecg_clean(channel.data, rate_hz), rate_hz)["ECG_R_Peaks"]
    beats_s = nk.signal_fixpeaks(peaks, rate_hz, method="Kubios")[1] / rate_hz
    time_s, rr_ms = beats_s[1:], 1000 * np.diff(beats_s)

    powers = []
    for start_s in np.arange(time_s[0], time_s[-1] - 30):
        inside = slice(*np.searchsorted(time_s, (start_s, start_s + 30)))
        powers.append(lombscargle(time_s[inside], rr_ms[inside] - rr_ms[inside].mean(), 2 * np.pi * FREQUENCIES_HZ))
    power = np.array(powers)
    row = {"file": path.name, "lf_hf": np.mean(power[:, LOW].sum(axis=1) / power[:, ~LOW].sum(axis=1)), "fitted": True}

    try:
        density = pointprocess.Distributions.InverseGaussian
        pointprocess.compute_full_regression(beats_s, 60.0, 0.005, 9, True, True, 0.02, density, 1000)
    except (ValueError, RuntimeError):
        row["fitted"] = False
    rows.append(row)
pd.DataFrame(rows).to_csv("plain.tsv", sep="\t", index=False)
