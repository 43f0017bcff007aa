"""What the readers return."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Waveform:
    """Evenly spaced samples from time 0. NaN marks a sample that is missing."""

    values: NDArray[np.floating]
    rate_hz: float
    unit: str = ""

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.rate_hz


@dataclass(frozen=True)
class BeatTimes:
    """Increasing beat times. `rr_s` is the interval that ends at each beat: NaN at the first and after a gap."""

    time_s: NDArray[np.float64]
    rr_s: NDArray[np.float64]
