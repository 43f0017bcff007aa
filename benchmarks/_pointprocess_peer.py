"""The cost of `pointprocess`'s full regression: order 9, a 60 s window, 5 ms bins, censored."""

import os
import sys
from pathlib import Path

import numpy as np
import pointprocess
from _measure import cpu_seconds


def peer_seconds(beats_s: np.ndarray) -> float:
    """Its progress bar, which C++ writes to standard output, is discarded."""
    density = pointprocess.Distributions.InverseGaussian
    sys.stdout.flush()
    terminal = os.dup(1)
    try:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        return cpu_seconds(
            lambda: pointprocess.compute_full_regression(beats_s, 60.0, 0.005, 9, True, True, 0.02, density, 1000), 1
        )
    finally:
        os.dup2(terminal, 1)
