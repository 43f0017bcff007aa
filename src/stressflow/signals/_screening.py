"""Berntson's criterion on local statistics, and what kind of fault each suspect interval is."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stressflow.signals.model import NORMAL

Floats = NDArray[np.float64]

MISSED, EXTRA, ECTOPIC = "missed", "extra", "ectopic"
LABEL_TYPE = "<U12"
SPREAD_BEATS = 91
_LEVEL_BEATS = 11
_WIDEST_CRITERION = 0.3
_MISSED_RATIO = 1.6


def running_quantiles(values: Floats, width: int, quantiles: list[float], stride: int = 1) -> list[Floats]:
    """Quantiles of the `width` nearest values that are not NaN, found at every `stride`-th and interpolated."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return [np.full(len(values), np.nan) for _ in quantiles]
    width = min(width, len(known))
    windows = np.sort(sliding_window_view(values[known], width)[::stride], axis=1)
    centres = known[width // 2 :: stride][: len(windows)]
    return [np.interp(np.arange(len(values)), centres, windows[:, round(q * (width - 1))]) for q in quantiles]


def criterion_s(rr_s: Floats, median_s: Floats) -> Floats:
    """The successive difference above which an interval is suspect: (MED + MAD) / 2."""
    lower, upper = running_quantiles(np.diff(rr_s, prepend=np.nan), SPREAD_BEATS, [0.25, 0.75], stride=5)
    deviation = np.nan_to_num((upper - lower) / 2)
    expected, artefact = 3.32 * deviation, (median_s - 2.9 * deviation) / 3
    # Where most beats are ectopic they set the quartiles themselves, and would pass.
    return np.minimum((expected + artefact) / 2, _WIDEST_CRITERION * median_s)


def screen(rr_s: Floats) -> NDArray[np.str_]:
    """A label for each beat, from the interval that ends at it."""
    label = np.full(len(rr_s), NORMAL, dtype=LABEL_TYPE)
    before, after = np.append(np.nan, rr_s[:-1]), np.append(rr_s[1:], np.nan)
    (level,) = running_quantiles(np.where(np.isnan(after), rr_s, (rr_s + after) / 2), _LEVEL_BEATS, [0.5])
    limit = criterion_s(rr_s, level)
    short = (before - rr_s > limit) & (level - rr_s > limit / 2) & (after - rr_s > limit)
    label[short | (rr_s < 0.6 * level)] = ECTOPIC
    label[(np.abs(rr_s + after - level) < limit) & (label == ECTOPIC)] = EXTRA
    label[rr_s > _MISSED_RATIO * level] = MISSED
    return label
