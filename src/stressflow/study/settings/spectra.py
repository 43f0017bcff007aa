"""Settings of the `spectra` analysis."""

from dataclasses import dataclass

from stressflow.study.settings._field import setting


@dataclass(frozen=True)
class SpectraSettings:
    preprocessing: str = setting(
        "default",
        "ECG cleaning and detector: those of `signals.ecg`, or the paper’s.",
        choices=("default", "published"),
    )
