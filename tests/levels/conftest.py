"""Made-up people whose heart, breathing and skin respond to a stress level."""

import numpy as np
import pandas as pd
import pytest

from stressflow.io.model import Waveform
from stressflow.levels.windows import subject_windows
from stressflow.signals.model import Beats, Breaths, Conductance, Quality, Recording, Responses
from stressflow.study.model import Conditions, Event, Subject
from stressflow.study.settings.levels import LevelsSettings

LEVELS = ("rest", "$mild$", "007")
CONDITIONS = Conditions(LEVELS, "rest", LEVELS)
QUICK = LevelsSettings(
    trees=4, elimination_share=0.5, svm_c=(1.0, 10.0), svm_gamma=(0.3,), subject_folds=2, tuning_folds=2
)


def make_person(seed, minutes=(3, 2, 2), signals=("beats", "rsp", "eda")):
    rng, edges_s = np.random.default_rng(seed), 60.0 * np.cumsum([0, *minutes])
    total_s, own = edges_s[-1], rng.uniform(0.8, 1.2, 3)

    def stress(time_s):
        return np.searchsorted(edges_s[1:-1], time_s)

    def times(interval):
        found = [0.2]
        while found[-1] < total_s:
            found.append(found[-1] + interval(found[-1]))
        return np.array(found[:-1])

    beat_s = times(lambda t: own[0] * (0.9 - 0.08 * stress(t)) + 0.03 * np.sin(1.6 * t) + rng.normal(0, 0.015))
    valley_s = times(lambda t: own[1] * (4.2 - 0.5 * stress(t)) * rng.uniform(0.85, 1.15))
    peak_s = valley_s[:-1] + np.diff(valley_s) * rng.uniform(0.35, 0.5, len(valley_s) - 1)
    clock_s = np.arange(int(4 * total_s)) / 4
    tonic, phasic = 4 * own[2] * (1 + 0.1 * stress(clock_s)), rng.exponential(0.05, len(clock_s))
    response_s = times(lambda t: rng.exponential(20 / (1 + stress(t))))
    parts = {
        "beats": {"beats": Beats(beat_s, np.diff(beat_s, prepend=np.nan), np.full(len(beat_s), "normal", "U8"))},
        "rsp": {
            "breaths": Breaths(valley_s[:-1], peak_s, valley_s[1:], rng.uniform(1, 2, len(peak_s))),
            "rsp": Waveform(-np.cos(2 * np.pi * np.interp(clock_s, valley_s, range(len(valley_s)))), 4.0),
        },
        "eda": {
            "conductance": Conductance(tonic + phasic, tonic + phasic, tonic, phasic, np.zeros(len(tonic), bool)),
            "responses": Responses(response_s, rng.uniform(0.1, 0.5, len(response_s))),
        },
    }
    fields = {name: part for signal in signals for name, part in parts[signal].items()}
    recording = Recording("r", {signal: Quality("ok", 1.0, "", total_s) for signal in signals}, **fields)
    events = tuple(Event("r", *event) for event in zip(edges_s, np.diff(edges_s), LEVELS, strict=False) if event[1])
    return Subject(f"{seed:03}", (), events), [recording]


@pytest.fixture(scope="session")
def person():
    return make_person


@pytest.fixture(scope="session")
def conditions():
    return CONDITIONS


@pytest.fixture(scope="session")
def quick():
    return QUICK


@pytest.fixture(scope="session")
def cohort():
    """The windows of eight people."""
    return pd.concat([subject_windows(*make_person(seed), CONDITIONS, QUICK) for seed in range(8)], ignore_index=True)
