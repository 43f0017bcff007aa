"""Stretches of a raw ECG that hold no measurement: missing, flat or clipped."""

from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from stressflow.io.model import Waveform
from stressflow.signals._ecg_filters import Samples
from stressflow.signals.masks import masks_from_flags, merged
from stressflow.signals.model import Mask

MISSING, FLAT, CLIPPED = "missing", "flat", "clipped"
_FLAT_S = 0.9
_CLIPPED_S = 0.06


def find_faults(waveform: Waveform) -> list[Mask]:
    values, rate_hz = np.asarray(waveform.values), waveform.rate_hz
    finite = np.isfinite(values)
    masks = [] if finite.all() else masks_from_flags(~finite, rate_hz, MISSING)
    runs = _constant_runs(values, max(round(_CLIPPED_S * rate_hz), 3))
    if runs:
        rails = values.min(where=finite, initial=np.inf), values.max(where=finite, initial=-np.inf)
        for start, stop in runs:
            if stop - start >= _FLAT_S * rate_hz:
                masks.append(Mask(start / rate_hz, stop / rate_hz, FLAT))
            elif values[start] in rails:
                masks.append(Mask(start / rate_hz, stop / rate_hz, CLIPPED))
    return masks


@njit(cache=True)
def _constant_runs(values: NDArray[np.floating], shortest: int) -> list[tuple[int, int]]:
    runs = []
    start = 0
    for index in range(1, len(values) + 1):
        if index == len(values) or values[index] != values[start]:
            if index - start >= shortest and np.isfinite(values[start]):
                runs.append((start, index))
            start = index
    return runs


def bridge(waveform: Waveform, faults: Sequence[Mask]) -> Samples:
    """A copy with a straight line across each fault, so that filters do not ring at its edges."""
    values = np.array(waveform.values, dtype=np.float32)
    for start, stop in np.rint(merged(faults) * waveform.rate_hz).astype(int).tolist():
        left = values[start - 1] if start else values[stop]
        right = values[stop] if stop < len(values) else left
        values[start:stop] = np.linspace(left, right, stop - start + 2)[1:-1]
    return values
