"""A subject's recordings end to end, as the kernels take them, and what both models do with the result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from stressflow.arousal._kernels import Floats, Sites, Symmetric, smooth
from stressflow.arousal.model import STEP_S, Observations, Track
from stressflow.errors import InputError

WALK_VARIANCE_RANGE = (1e-9, 0.05)
"""From a state that stays put for a day to one that moves by a log odds in five seconds."""


@dataclass(frozen=True)
class Series:
    """`starts` marks each recording's first step. From `recording` on, there is a value a beat.

    `end_steps` is the beat's time in steps from the start of the series. `nn_s` is NaN at each recording's first beat
    and outside its skin conductance.
    """

    responses: Floats
    starts: NDArray[np.bool_]
    beta0: float
    recording: NDArray[np.int64]
    end_steps: Floats
    nn_s: Floats

    def tracks(
        self, state: Floats, variance: Floats, corrected_variance: Floats, mean_rr_s: Floats, rescaled: Floats
    ) -> tuple[Track, ...]:
        parts = np.split(
            np.array([state, variance**0.5, corrected_variance**0.5]), np.flatnonzero(self.starts)[1:], axis=1
        )
        return tuple(
            Track(x, sd, wider, self.beta0, mean_rr_s[self.recording == index], rescaled[self.recording == index])
            for index, (x, sd, wider) in enumerate(parts)
        )


def join(recordings: Sequence[Observations]) -> Series:
    """β0 comes from all the recordings: taken from each, it would centre them and hide their differences."""
    if not recordings or not all(len(recording.responses) for recording in recordings):
        raise InputError("no usable skin conductance")
    responses = np.concatenate([recording.responses for recording in recordings], dtype=float)
    observed = responses[~np.isnan(responses)]
    if not np.isin(observed, (0, 1)).all():
        raise InputError("each step's response must be 0, 1 or NaN")
    if not observed.any() or observed.all():
        seen = "a response in every step" if observed.any() else "no skin-conductance responses"
        raise InputError(f"{seen}, so β0 is infinite and the state is undefined")
    starts = np.zeros(len(responses), dtype=bool)
    index, end_steps, nn_s = [np.empty(0, np.int64)], [np.empty(0)], [np.empty(0)]
    offset = 0
    for number, recording in enumerate(recordings):
        starts[offset] = True
        if (beats := recording.beats) is not None and len(beats.time_s):
            ends = offset + beats.time_s / STEP_S
            inside = (ends < offset + len(recording.responses)) & (beats.time_s >= beats.nn_s)
            inside[0] = False
            index.append(np.full(len(ends), number))
            end_steps.append(ends)
            nn_s.append(np.where(inside, beats.nn_s, np.nan))
        offset += len(recording.responses)
    beta0 = float(logit(observed.mean()))
    return Series(responses, starts, beta0, np.concatenate(index), np.concatenate(end_steps), np.concatenate(nn_s))


def without_heart(sites: Sites) -> Sites:
    responses_only = np.array([[1.0], [0.0]])
    return Sites(sites.linear * responses_only, sites.precision * responses_only)


def heart_share(sites: Sites, starts: NDArray[np.bool_], walk: Symmetric, initial: Symmetric) -> float:
    """The share of the information on X that would go with the heart.

    A smoothed walk's variance is inverse to the root of the information. Unlike a sum of Fisher information, this
    does not credit the heart with what its own drift hides.
    """
    both, alone = (smooth(given, starts, walk, initial).variance[0] for given in (sites, without_heart(sites)))
    return max(1 - float(np.sum(alone**-2) / np.sum(both**-2)), 0.0)
