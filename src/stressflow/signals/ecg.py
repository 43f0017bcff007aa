"""From a raw ECG to labelled beats, a cleaned trace and its quality."""

from collections.abc import Sequence

import numpy as np

from stressflow.io.model import BeatTimes, Waveform
from stressflow.signals._beat_edits import edit_beats, edit_masks
from stressflow.signals._beat_series import gap_masks, grade_beats, label_beats
from stressflow.signals._ecg_cleaning import clean
from stressflow.signals._ecg_faults import bridge, find_faults
from stressflow.signals._ecg_filters import band_pass, resample, zero_phase
from stressflow.signals.masks import grade, touches
from stressflow.signals.model import ECG_RATE_HZ, Beats, Quality
from stressflow.study.model import Edit
from stressflow.study.settings.ecg import EcgSettings


def process_ecg(
    waveform: Waveform, settings: EcgSettings, edits: Sequence[Edit] = ()
) -> tuple[Quality, Beats | None, Waveform | None]:
    """Clean an ECG, find and label its beats, and grade it."""
    duration_s = waveform.duration_s
    faults = find_faults(waveform)
    if duration_s < 3 or not grade(duration_s, faults).usable:
        return grade(duration_s, faults, "no signal"), None, None
    ecg = clean(resample(bridge(waveform, faults), waveform.rate_hz, ECG_RATE_HZ), settings)
    energy = np.convolve(zero_phase(ecg, band_pass(2, 8, 25, ECG_RATE_HZ), 250) ** 2, np.hanning(31), "same")
    level = np.median(energy[: len(energy) // 500 * 500].reshape(-1, 500).max(axis=1))
    peaks = np.flatnonzero((energy[1:-1] > energy[:-2]) & (energy[1:-1] >= energy[2:]) & (energy[1:-1] > level / 5)) + 1
    peaks = peaks[(peaks > 40) & (peaks < len(ecg) - 40) & ~touches(faults, peaks / ECG_RATE_HZ)]
    peaks = peaks[energy[peaks] >= energy[np.clip(peaks[:, None] + np.arange(-60, 61), 0, len(ecg) - 1)].max(axis=1)]
    shapes = ecg[peaks[:, None] + np.arange(-30, 31)]
    template = np.median(shapes, axis=0)
    likeness = float(np.median(shapes @ template / np.linalg.norm(shapes, axis=1) / np.linalg.norm(template)))
    if not likeness > 0.8 or level < 12 * np.median(energy):
        return grade(duration_s, faults, f"no heartbeat found at {waveform.rate_hz:g} Hz"), None, None
    inverted = -template.min() > template.max()
    ecg = -ecg if inverted else ecg
    peaks += ecg[peaks[:, None] + np.arange(-15, 16)].argmax(axis=1) - 15
    left, top, right = ecg[peaks - 1], ecg[peaks], ecg[peaks + 1]
    time_s = (peaks + np.clip((left - right) / (2 * (left - 2 * top + right) - 1e-30), -0.5, 0.5)) / ECG_RATE_HZ
    times, notes = edit_beats(BeatTimes(time_s, np.diff(time_s, prepend=np.nan)), edits, duration_s)
    masks, mask_notes = edit_masks(edits, duration_s)
    masks += faults
    masks += gap_masks(times, masks, duration_s, settings.longest_interval_s, "no beats")
    polarity = "inverted" if inverted else "upright"
    labelled = label_beats(times, masks, settings)
    quality, beats = grade_beats(labelled, masks, duration_s, notes + mask_notes, polarity=polarity, sqi=likeness)
    ecg[touches([m for m in faults if m.reason == "missing"], np.arange(len(ecg)) / ECG_RATE_HZ)] = np.nan
    return quality, beats, Waveform(ecg, ECG_RATE_HZ, waveform.unit) if beats else None
