"""Settings of the `levels` analysis."""

from dataclasses import dataclass

from stressflow.study.settings._field import setting


@dataclass(frozen=True)
class LevelsSettings:
    preprocessing: str = setting(
        "default",
        "ECG cleaning and detector: those of `signals.ecg`, or the paper’s.",
        choices=("default", "published"),
    )
    seed: int = setting(0, "Seed of every random draw.", minimum=0)
