"""What a simulated person does and when: rest, a two-run arithmetic quiz, and alternating cold and arithmetic."""

import random
from dataclasses import dataclass

from stressflow.study.model import Event, Trial

RECORDINGS = ("session", "mast", "after")
STRESS = {"rest": -0.6, "recovery": -0.3, "moderate": 0.5, "high": 1.3, "cold_pressor": 0.9, "arithmetic": 1.1}
"""The state that each condition draws an average person towards."""

_FEEDBACK_S = 5.0
_QUIZ = (("moderate", 20, 10.0, 60.0), ("high", 14, 20.0, 120.0))  # Condition, questions, time limit, recovery.
_MAST_BLOCKS_S = (60.0, 45.0, 90.0, 60.0, 45.0, 60.0)
# Chance of a right answer, share of the time limit used, and how strongly the state follows the task.
_TEMPERAMENTS = ((0.8, 0.5, 1.15), (0.72, 0.82, 1.1), (0.35, 0.85, 0.9), (0.25, 0.42, 0.7))


@dataclass(frozen=True)
class Protocol:
    number: int
    reactivity: float
    events: tuple[Event, ...]
    trials: tuple[Trial, ...]
    ratings: dict[str, dict[str, float]]


def subject_id(number: int) -> str:
    return f"sim{number:02d}"


def plan(subject: str, seed: int) -> Protocol:
    number = int(subject.removeprefix("sim"))
    rng = random.Random(f"{seed} {number}")
    skill, pace, reactivity = _TEMPERAMENTS[(number - 1) % len(_TEMPERAMENTS)]
    reactivity *= rng.uniform(0.8, 1.2)
    events, trials = [Event("session", 0.0, 300.0, "rest")], []
    for run, (condition, questions, limit_s, recovery_s) in enumerate(_QUIZ, start=1):
        start_s = now_s = events[-1].end_s
        for question in range(1, questions + 1):
            # Quarter seconds add up exactly, so that events meet without a gap or an overlap.
            spent_s = round(4 * limit_s * min(max(rng.gauss(pace, 0.13), 0.15), 1.0)) / 4
            trials.append(Trial("session", run, question, now_s, spent_s, spent_s < limit_s and rng.random() < skill))
            now_s += spent_s + _FEEDBACK_S
        events += [
            Event("session", start_s, now_s - start_s, condition),
            Event("session", now_s, recovery_s, "recovery"),
        ]
    for block, duration_s in enumerate(_MAST_BLOCKS_S):
        events.append(Event("mast", sum(_MAST_BLOCKS_S[:block]), duration_s, ("cold_pressor", "arithmetic")[block % 2]))
    events.append(Event("after", 0.0, 120.0, "recovery"))
    return Protocol(number, reactivity, tuple(events), tuple(trials), _ratings(rng, reactivity))


def _ratings(rng: random.Random, reactivity: float) -> dict[str, dict[str, float]]:
    """Scores from 0 to 10 that follow the state loosely, each person using the scale in their own way."""
    bias = rng.gauss(0, 0.9)
    slopes = {"stress": 2.0, "effort": 1.6, "valence": -1.0}
    return {
        condition: {
            name: round(min(max(4 + bias + slope * reactivity * level + rng.gauss(0, 0.9), 0), 10), 1)
            for name, slope in slopes.items()
        }
        for condition, level in STRESS.items()
        if condition != "recovery"
    }
