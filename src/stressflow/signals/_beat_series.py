"""From beat times and masks to labelled beats and their quality: what ECG, beat and interval files share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stressflow.io.model import BeatTimes
from stressflow.signals._screening import ECTOPIC, LABEL_TYPE, screen
from stressflow.signals.masks import grade, touches
from stressflow.signals.model import NORMAL, Beats, Mask, Quality
from stressflow.study.settings.ecg import EcgSettings

NOISE, MASKED = "noise", "masked"
POSSIBLE_BPM = (25.0, 220.0)
"""Bounds on the median heart rate of a whole recording."""
_FEWEST_BEATS = 3
_CLEARANCE_S = 1e-3


def median_bpm(rr_s: NDArray[np.float64]) -> float:
    known_s = rr_s[rr_s > 0]
    return 60 / float(np.median(known_s)) if len(known_s) else np.nan


def impossible(bpm: float) -> bool:
    return bpm < POSSIBLE_BPM[0] or bpm > POSSIBLE_BPM[1]


def gap_masks(beats: BeatTimes, masks: Sequence[Mask], duration_s: float, longest_s: float, reason: str) -> list[Mask]:
    """The gaps that no mask explains. They stop just short of the beats on either side, which stay usable."""
    edges_s = np.concatenate([[-_CLEARANCE_S], beats.time_s, [duration_s + _CLEARANCE_S]])
    start_s, end_s = edges_s[:-1] + _CLEARANCE_S, edges_s[1:] - _CLEARANCE_S
    gap = end_s - start_s > longest_s
    gap[1:-1] |= np.isnan(beats.rr_s[1:])
    gaps = []
    for index in np.flatnonzero(gap & (end_s > start_s)):
        start, end = float(start_s[index]), float(end_s[index])
        inside = sorted((m.start_s, m.end_s) for m in masks if m.start_s < end and m.end_s > start)
        shortest_s = longest_s if inside and index < len(beats.rr_s) and beats.rr_s[index] > 0 else 0.0
        for mask_start, mask_end in [*inside, (end, end)]:
            if mask_start - start > shortest_s:
                gaps.append(Mask(start, mask_start, reason))
            start = max(start, mask_end)
    return gaps


def label_beats(
    beats: BeatTimes, masks: Sequence[Mask], settings: EcgSettings, odd_shape: NDArray[np.bool_] | None = None
) -> Beats:
    """Break the series at the masks and label every beat. `odd_shape` marks beats unlike their neighbours."""
    time_s = beats.time_s
    broken = touches(masks, np.append(time_s[:1], time_s[:-1]), time_s)
    rr_s = np.where(broken, np.nan, beats.rr_s)
    label = np.full(len(time_s), NORMAL, dtype=LABEL_TYPE)
    if settings.screening:
        label = screen(rr_s)
        if odd_shape is not None:
            label[odd_shape & (label == NORMAL)] = ECTOPIC
    label[touches(masks, time_s)] = MASKED
    label[touches([mask for mask in masks if mask.reason == NOISE], time_s)] = NOISE
    return Beats(time_s, rr_s, label)


def grade_beats(
    beats: Beats, masks: Sequence[Mask], duration_s: float, notes: Sequence[str], **details: float | str
) -> tuple[Quality, Beats | None]:
    """The quality that goes with these beats. `notes` join its reason."""
    nn_s = beats.nn_s[np.isfinite(beats.nn_s)]
    normal = beats.label == NORMAL
    too_few = len(normal) < _FEWEST_BEATS or not np.isfinite(beats.rr_s).any()
    quality = grade(duration_s, masks)
    if too_few and (quality.usable or not masks):
        quality = grade(duration_s, masks, f"too few beats in a row to give intervals ({len(normal)} in all)")
    if quality.usable:
        details |= {
            "beats": len(normal),
            "normal_fraction": float(normal.mean()),
            "heart_rate_bpm": 60 / float(nn_s.mean()) if len(nn_s) else median_bpm(beats.rr_s),
        }
    reason = "; ".join(filter(None, [quality.reason, *notes]))
    return replace(quality, reason=reason, details=details), beats if quality.usable else None
